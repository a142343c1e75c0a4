import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { TablekinError } from '#libs/common';
import { csv, read } from './support.ts';

describe('finding the header', () => {
  it.each([
    ['years over amounts', 'country,2021,2022\nPeru,31.5,32\nChad,17,17.5\n', ['country', '2021', '2022']],
    ['one year over amounts', 'country,2021\nPeru,31.5\nChad,17\n', ['country', '2021']],
    ['dates over amounts', 'site,2024-01-01,2024-02-01\nA,1,5\nB,2,9\n', ['site', '2024-01-01', '2024-02-01']],
    ['numbered columns', '0,1,2\n5,3,8\n2,9,4\n', ['0', '1', '2']],
    ['words alone', 'col1,col2\nred,apple\ngreen,pear\n', ['col1', 'col2']],
    ['repeated and empty names', ',a,a,\n1,x,y,\n2,z,w,\n', ['', 'a', 'a', '']],
    ['a header with gaps', ',,name,,\n1,5,Ada,x,y\n2,6,Tom,z,w\n3,9,Mia,x,w\n', ['', '', 'name', '', '']],
    ['row numbers without a name', 'a,b\n1,x,5\n2,y,6\n', ['', 'a', 'b']],
    [
      'details above two columns',
      'Report:,Towns\nDate:,2024-05-01\n\ntown,people\nEly,20112\nHull,267100\nYork,208400\n',
      ['town', 'people'],
    ],
    ['a title above words', 'Staff list\n\nname,role\nAda,engineer\nTom,analyst\n', ['name', 'role']],
    [
      'a wider table further down',
      `a|b|c|d\n${'w|x|y|z\n'.repeat(3)}${'m|n|o|p|q|r|s|t|u\n'.repeat(9)}`,
      ['a', 'b', 'c', 'd', '', '', '', '', ''],
    ],
    [
      'a title with a comma, over decimal commas',
      'Sales, May\nitem;price\npen;1,50 €\nink;(2,00)\n',
      ['item', 'price'],
    ],
    [
      'a title with a comma, over names with one',
      'Staff, May\nname;age\nHale, Tom;41\nWong, Mia;29\n',
      ['name', 'age'],
    ],
    ['one column of decimal commas', 'amount\n1,5\n2,25\n3\n', ['amount']],
    ['pipes inside comma-separated cells', 'id,tags\nx,a|b|c\ny,d|e|f\n', ['id', 'tags']],
  ])('keeps %s', async (_, content, columns) => {
    expect(await read(content)).toMatchObject({ columns, layout: { hasHeader: true } });
  });

  it.each([
    ['numbers', 'Ada,36,2024-01-05\nTom,41,2024-02-11\nMia,29,2024-03-20\n', 3],
    ['words that recur', 'red,apple\nred,pear\ngreen,apple\nred,apple pie\nblue,apple\n', 5],
  ])('tells from %s that there is none', async (_, content, rows) => {
    const { columns, sketch, warnings } = await read(content);
    expect(columns[0]).toBe('column1');
    expect(sketch).toMatchObject({ hasHeader: false, rowsRead: rows });
    expect(warnings).toEqual([expect.stringContaining('not a header')]);
  });

  it('keeps a last row whose "Total" is a category, or that is merely sparse', async () => {
    expect((await read('sex,n\nMale,4\nTotal,9\nFemale,2\nTotal,7\n')).rows).toHaveLength(4);
    expect((await read('name,a,b,c\nAda,1,2,3\nTom,4,5,6\nMia,7,8,9\nLeo,,,\n')).rows).toHaveLength(4);
  });
});

describe('faulty rows', () => {
  it('survives a row that backslash quotes would give an extra field', async () => {
    const { rows, warnings } = await read('id,text,n\n1,plain,5\n2,"a \\"b\\", c",6\n3,"x, y",7\n');
    expect(rows.slice(1)).toEqual([
      ['2', 'a "b", c', '6'],
      ['3', 'x, y', '7'],
    ]);
    expect(warnings).toEqual([expect.stringMatching(/backslash.*line 3/)]);
  });

  it('does not let an unclosed quote swallow the rows after it', async () => {
    const { rows, warnings } = await read('name,n\n"Big Joe,1\nAda,2\n"Hale, Tom",3\n12" pipe,4\n');
    expect(rows).toEqual([
      ['"Big Joe', '1'],
      ['Ada', '2'],
      ['Hale, Tom', '3'],
      ['12" pipe', '4'],
    ]);
    expect(warnings).toEqual([expect.stringMatching(/1 row has a stray quote.*line 2/)]);
  });

  it('fits ragged rows to the header, and names their lines', async () => {
    const { rows, warnings } = await read('a,b\n"two\nlines",1\nx,2,extra\ny\nz,4\nw,5\n');
    expect(rows.slice(1, 3)).toEqual([
      ['x', '2'],
      ['y', null],
    ]);
    expect(warnings).toEqual([
      expect.stringMatching(/more fields.*line 4/),
      expect.stringMatching(/fewer fields.*line 5/),
    ]);
  });

  it('bounds a cell of 200,000 characters and an id of 400', async () => {
    const id = 'k'.repeat(400);
    const { rows, sketch, warnings } = await read(`id,body\n${id},"${'word, '.repeat(33_334)}"\n${id}2,short\n`);
    expect(rows.map((row) => row.map((cell) => cell!.length))).toEqual([
      [400, 4096],
      [401, 5],
    ]);
    expect(sketch.columns[0]).toMatchObject({ distinct: 2, values: ['k'.repeat(80)], counts: [2] });
    expect(JSON.stringify(sketch).length).toBeLessThan(2000);
    expect(warnings).toEqual([expect.stringContaining('1 cell was cut')]);
  });
});

describe('code pages', () => {
  it('finds a Windows-1252 byte that first appears far into the file', async () => {
    const text = `item,price\n${'plain thing,1.5\n'.repeat(9000)}crème – €,2.5\n`;
    const { rows, layout } = await read(iconv.encode(text, 'windows-1252'));
    expect(rows.at(-1)).toEqual(['crème – €', '2.5']);
    expect(layout.encoding).toBe('windows-1252');
  });

  it.each([
    ['windows-1250', 'Wrocław', 'Białystok'],
    ['windows-1251', 'Москва', 'Нижний Новгород'],
    ['shift_jis', 'さいたま市', '東京都'],
    ['gb18030', '北京市', '中国人民银行'],
    ['euc-kr', '서울특별시', '부산광역시'],
  ])('reads %s', async (encoding, ...cities) => {
    const { rows, warnings } = await read(iconv.encode(`city,n\n${cities[0]},1\n${cities[1]},2\n`, encoding as 'utf8'));
    expect(rows.map(([city]) => city)).toEqual(cities);
    expect(warnings).toEqual([expect.stringContaining(encoding)]);
  });
});

describe('sizes', () => {
  const wide = (columns: number) =>
    csv([0, 1, 2].map((row) => Array.from({ length: columns }, (_, i) => (row ? `${row * i}` : `c${i}`))));

  it('reads 1,500 columns', async () => {
    const { sketch } = await read(wide(1500));
    expect(sketch.columns).toHaveLength(1500);
    expect(sketch.columns[1499]).toMatchObject({ name: 'c1499', type: 'integer', count: 2 });
  });

  it('refuses more columns than the limit, unless they are only padding', async () => {
    await expect(read(wide(4097))).rejects.toMatchObject({ code: 'too_many_columns' });
    expect((await read(`a,b${','.repeat(16_382)}\nx,1${','.repeat(16_382)}\n`)).columns).toEqual(['a', 'b']);
  });

  it('reads a header with no rows', async () => {
    const { sketch } = await read('a,b\n');
    expect(sketch).toMatchObject({ rowsRead: 0, contentHash: '', hasHeader: true, rows: [] });
    expect(sketch.columns.map(({ name, type }) => [name, type])).toEqual([
      ['a', 'empty'],
      ['b', 'empty'],
    ]);
  });

  it.each(['', '\ufeff', '\n \n', ',,\n,,\n'])('refuses %j as empty', async (content) => {
    await expect(read(content)).rejects.toMatchObject({ code: 'empty_file' });
  });
});

describe('any input', () => {
  it('gives back the cells of a well-formed file', async () => {
    const cell = fc.string({ unit: fc.constantFrom(...'ab ,;|\t"\n\\é'), maxLength: 6 }).map((text) => `v${text}`);
    const rows = fc.array(fc.tuple(fc.nat().map(String), cell, cell), { minLength: 1, maxLength: 8 });
    const property = fc.asyncProperty(rows, fc.constantFrom(',', ';', '\t', '|'), async (data, delimiter) => {
      expect((await read(csv([['id', 'left', 'right'], ...data], delimiter))).rows).toEqual(data);
    });
    await fc.assert(property, { seed: 1, numRuns: 400 });
  });

  it('gives a rectangular table or a named refusal', async () => {
    const pieces = fc.array(
      fc.constantFrom(...',;|\t"\n\n\r\\ -=\0\xe9\xff', 'a', '12', '1.5', 'Total', '---', '01/02/2024'),
      { maxLength: 60, size: 'max' },
    );
    const property = fc.asyncProperty(pieces, async (parts) => {
      const result = await read(Buffer.from(parts.join(''), 'latin1')).catch((error) => error);
      if (result instanceof Error) expect(result).toBeInstanceOf(TablekinError);
      else for (const row of result.rows) expect(row).toHaveLength(result.columns.length);
    });
    await fc.assert(property, { seed: 1, numRuns: 1500 });
  });
});
