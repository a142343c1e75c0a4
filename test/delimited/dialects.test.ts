import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readBytes } from '#libs/readers';
import { csv, read } from './support.ts';

const cellsOf = async (content: string) => {
  const { columns, rows } = await read(content);
  return [columns, ...rows].map((row) => row.join('/')).join(' ; ');
};

describe('delimiters', () => {
  it.each([
    ['aligned spaces', ' site   depth\n Ely      4.5\n Hull    12.0\n', 'site/depth ; Ely/4.5 ; Hull/12.0'],
    [
      'wide gaps',
      'town name    n\nSt Ives      4\nHull        12\nEly  3\n',
      'town name/n ; St Ives/4 ; Hull/12 ; Ely/3',
    ],
    ['spaces, as R writes them', '"a" "b"\n"x y" 1 2\n"z" 3 4\n', '/a/b ; x y/1/2 ; z/3/4'],
    ['spaces, as NumPy writes them', '# run 4 of 9\n# x y\n1.5 2.5\n3.5 4.5\n', 'x/y ; 1.5/2.5 ; 3.5/4.5'],
    [
      'spaces between numbers of three digits',
      'a b c\n100 200 300\n400 500 650\n',
      'a/b/c ; 100/200/300 ; 400/500/650',
    ],
    ['spaces between decimal commas', '1,5 2,5\n3,5 4,25\n7,1 9,3\n', 'column1/column2 ; 1,5/2,5 ; 3,5/4,25 ; 7,1/9,3'],
    ['a tilde, with a comma in each row', 'who~n\nHale, Tom~1\nWong, Mia~2\n', 'who/n ; Hale, Tom/1 ; Wong, Mia/2'],
    ['a tilde under a title', 'Stock\n\nitem~n\npen~1\nink~2\n', 'item/n ; pen/1 ; ink/2'],
    ['several characters, one of them in a value', 'a~|~b\nx|y~|~1\nz~|~2\n', 'a/b ; x|y/1 ; z/2'],
    [
      'colons and no header',
      '1::7::4.5\n2::9::3.5\n8::3::1.5\n',
      'column1/column2/column3 ; 1/7/4.5 ; 2/9/3.5 ; 8/3/1.5',
    ],
    [
      'commas before signs',
      'pen,$1,#f00\nink,$2,#0f0\ncap,$5,#00f\n',
      'column1/column2/column3 ; pen/$1/#f00 ; ink/$2/#0f0 ; cap/$5/#00f',
    ],
    ['commas around an empty column', 'a,,b\nx,,1\ny,,2\n', 'a//b ; x//1 ; y//2'],
  ])('splits at %s', async (_, content, cells) => expect(await cellsOf(content)).toBe(cells));

  it("takes Hive's control characters for text, and the first for the delimiter", async () => {
    const [{ sample }] = await readBytes(
      Buffer.from('1\x01a\x02b\x02c\n7\x01d\x02e\x02f\n4\x01g\x02h\x02i\n'),
      '000000_0',
    );
    expect(sample.rows[0]).toEqual(['1', 'a\x02b\x02c']);
  });

  it.each([
    'name\nAda Byron\nTom Hale\nMia Wong\nLeo Park\n',
    'Street address\n12 High Street\n9 Mill Road\n4 Park Lane\n',
    'Start time\n2024-01-05 10:00\n2024-01-06 11:30\n',
    'Net weight\n12 kg\n7 kg\n',
    '10:00:05\n11:30:00\n12:45:10\n13:00:00\n',
    '01/02/2024\n15/02/2024\n28/02/2024\n',
    'ada@example.org\ntom@example.org\nmia@example.org\n',
    'https://example.org/a\nhttps://example.org/b\nhttps://example.org/c\n',
    'code\nA:1\nB:2\nC:3\n',
    'size\n1 200\n3 400\n',
  ])('keeps %j as one column', async (content) => {
    const { columns, warnings } = await read(content);
    expect(columns).toHaveLength(1);
    expect(warnings.join()).not.toContain('one column');
  });

  it.each(['first last\nAda Byron\nTom Hale\n', 'Room name\nRoom 1\nRoom 2\n', 'key=value\ncolour=red\nshape=round\n'])(
    'says so when it keeps %j as one column',
    async (content) => {
      expect(await read(content)).toMatchObject({ warnings: [expect.stringMatching(/one column.*readRules/)] });
    },
  );

  it('gives back the cells of a well-formed file, whatever parts them', async () => {
    const cell = fc.string({ unit: fc.constantFrom(...'ab ,"é'), maxLength: 6 }).map((text) => `v${text}w`);
    const rows = fc.array(fc.tuple(fc.nat().map(String), cell, cell), { minLength: 1, maxLength: 8 });
    const property = fc.asyncProperty(
      rows,
      fc.constantFrom('~', '\x01', '^|^', '||', '@@'),
      async (data, delimiter) => {
        expect((await read(csv([['id', 'left', 'right'], ...data], delimiter))).rows).toEqual(data);
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 300 });
  });

  it('reads the ranges of a long file as it reads the head', async () => {
    const lines = Array.from({ length: 210_000 }, (_, id) => `${id}   'a b'  7\n`);
    const { rows, layout } = await read(`id  text  n\n${lines.join('')}`);
    expect(new Set(rows.map((row) => row.slice(1).join()))).toEqual(new Set(['a b,7']));
    expect(Number(rows.at(-1)![0])).toBeGreaterThan(200_000);
    expect(layout).toMatchObject({ delimiter: ' ', delimiterRuns: true, quote: "'" });
  });
});

describe('a long file', () => {
  const rows = `id,n\n${'1,2\n3,5\n'.repeat(105_000)}`;

  it('may start with thousands of comments', async () => {
    expect((await read(`${'## a remark\n'.repeat(3000)}${rows}`)).columns).toEqual(['id', 'n']);
  });

  it('may have thousands of lines skipped by a rule, but no more than its head holds', async () => {
    const content = `${'a remark\n'.repeat(3000)}${rows}`;
    expect((await read(content, { rule: { skipLines: 3000 } })).columns).toEqual(['id', 'n']);
    await expect(read(content, { rule: { skipLines: 99_000 } })).rejects.toThrow('skips more lines');
  });
});

describe('quotes', () => {
  it.each([
    [
      'an escaped quote before a delimiter',
      'id,note,n\n1,"a 5\\", blue",6\n2,"b",7\n',
      'id/note/n ; 1/a 5", blue/6 ; 2/b/7',
    ],
    ['a backslash that ends a path', 'path,n\n"C:\\a\\",1\n"C:\\b\\",2\n', 'path/n ; C:\\a\\/1 ; C:\\b\\/2'],
    ['a backslash that ends a bare path', 'path,n\nC:\\a\\,1\nC:\\b\\,2\n', 'path/n ; C:\\a\\/1 ; C:\\b\\/2'],
    ['doubled single quotes', "'who','n'\n'O''Neil, Pat',1\n'Ada',2\n", "who/n ; O'Neil, Pat/1 ; Ada/2"],
    [
      'apostrophes',
      "town,n\n's-Hertogenbosch,1\n't Zand,2\nJames',3\n",
      "town/n ; 's-Hertogenbosch/1 ; 't Zand/2 ; James'/3",
    ],
    ['an address with a comma on each line', 'id,at,n\n1,"a, b\nc, d",5\n2,e,6\n', 'id/at/n ; 1/a, b\nc, d/5 ; 2/e/6'],
  ])('reads %s', async (_, content, cells) => expect(await cellsOf(content)).toBe(cells));

  it.each([
    ['inch marks', 'part\tn\npin\t1\n"Giant cog\t2\nrod\t3\ntube 2"\t4\n', ['pin', '"Giant cog', 'rod', 'tube 2"']],
    ['ditto marks', 'part,n\npin,1\n",2\n",3\nrod,4\n', ['pin', '"', '"', 'rod']],
  ])('does not let %s swallow rows', async (_, content, parts) => {
    const { rows, warnings, layout } = await read(content);
    expect(rows.map(([part]) => part)).toEqual(parts);
    expect(warnings).toEqual([expect.stringMatching(/2 rows have a stray quote.*line 3/)]);
    expect(layout.repaired).toBe(true);
  });
});

describe('headers', () => {
  it.each([
    [
      'names under a group',
      'Day,Fare,,Sum\n,Air,Rail,\nMon,,6.5,6.5\nTue,9,,9\nWed,1,2,3\n',
      'Day/Fare Air/Fare Rail/Sum',
      3,
    ],
    ['groups over repeated names', 'wet,,dry,\nx,y,x,y\n1,5,2,7\n3,4,9,8\n', 'wet x/wet y/dry x/dry y', 2],
    ['groups that are written out', 'id,a,a,b,b\n,x,y,x,y\np,1,5,2,7\nq,3,4,9,8\n', 'id/a x/a y/b x/b y', 2],
    [
      'years under groups',
      'Shop,In,,Out,\n,2023,2024,2023,2024\nA,1,5,2,7\nB,3,4,9,8\n',
      'Shop/In 2023/In 2024/Out 2023/Out 2024',
      2,
    ],
    [
      'three rows',
      'Who,Staff,,,\n,Old,,New,\n,n,fte,n,fte\nA,1,5,2,7\nB,3,4,9,8\n',
      'Who/Staff Old n/Staff Old fte/Staff New n/Staff New fte',
      2,
    ],
    [
      'two rows over words',
      'Name,Home,\n,Road,Town\nAda,Mill Road,Ely\nTom,Park Lane,Hull\n',
      'Name/Home Road/Home Town',
      2,
    ],
    ['a title over a header with a gap', 'Stock,,\n,a,b\nx,1,2\ny,3,5\n', '/a/b', 2],
    ['two full sets of names as one of them', 'a,b,c,d,d\nv,w,x,y,z\n1,5,2,7,3\n3,4,9,8,1\n', 'v/w/x/y/z', 2],
    ['a title over one column of words', 'Staff list\n\nname\nAda\nTom\nMia\n', 'name', 3],
    ['comments over one column of words', '# by hand\n# in May\nname\nAda\nTom\nMia\n', 'name', 3],
    ['one column with blank lines between', 'Full name\n\nAda\n\nTom\n\nMia\n', 'Full name', 3],
    ['a section under the header', ',a,b\nNorth,,\nx,1,2\ny,3,5\nz,4,4\n', '/a/b', 4],
    [
      'a title with more commas than the header',
      'Run 3,cold, 1 May\nwave,level\n400,9.5\n401,9.7\n402,9.1\n',
      'wave/level',
      3,
    ],
    ['a title with as many', 'Stock, May\nitem,n\npen,4\nink,9\ncap,2\n', 'item/n', 3],
    ['a title with commas over words', 'Staff, by role, May\nname,role\nAda,cook\nTom,clerk\n', 'name/role', 2],
    ['spaces in the header alone', 'item, n\npen,4\nink,9\n', 'item/n', 2],
    ['row names', 'town\tn\npen\tEly\t4\nink\tHull\t9\n', '/town/n', 2],
    ['a last column without a name', 'town,n\nEly,4,a\nEly,9,b\n', 'town/n/', 2],
    ['numbers for names, and a corner', 'band,400,410,425,Sum\na,1,5,2,8\nb,3,4,9,16\n', 'band/400/410/425/Sum', 2],
    [
      'none, with a code among numbers',
      '1,2024-01-05,07B,2.5\n2,2024-02-01,11,3.5\n3,2024-03-09,12,9.5\n',
      'column1/column2/column3/column4',
      3,
    ],
    [
      'none, with an amount like a year',
      'a,1950,7,3,2.5\nb,30,2,9,3.5\nc,412,5,1,9.5\n',
      'column1/column2/column3/column4/column5',
      3,
    ],
    [
      'none, above addresses',
      'Ada,ada@example.org\nTom,t.hale@example.org\nMia,mia@example.com\n',
      'column1/column2',
      3,
    ],
  ])('reads %s', async (_, content, names, count) => {
    const { columns, rows } = await read(content);
    expect([columns.join('/'), rows.length]).toEqual([names, count]);
  });

  it('names the line of a second header row that it could not join', async () => {
    const { warnings } = await read(
      'Item,2024,,2025,\nChecked,,,,\n,n,sum,n,sum\na,1,5,2,7\nb,3,4,9,8\nc,2,6,1,5\nd,7,3,4,9\n',
    );
    expect(warnings).toContainEqual(expect.stringMatching(/another header.*line 3/));
  });

  it('records where a header of two rows lies', async () => {
    const { layout } = await read('Fares,,\n\nDay,Fare,\n,Air,Rail\nMon,3,6.5\nTue,9,1\n');
    expect(layout).toMatchObject({ skipLines: 2, headerLines: 2 });
  });
});

describe('rows', () => {
  it('keeps rows that only start like a comment', async () => {
    const { rows, layout } = await read('what,n\nrooms,4\n# of beds,9\n#tag,2\n#N/A,3\n// note\n#12,\nfloors,1\n');
    expect(rows.map(([what]) => what)).toEqual(['rooms', '# of beds', '#tag', '#N/A', '#12', 'floors']);
    expect(layout.commentPrefix).toBe('//');
  });

  it.each([
    ['an empty field too many', 'ink,,Hull,13,'],
    ['a field too many and one too few', 'ink, blue,Hull,13'],
    ['a field too few and an empty one', 'Hull,13,late,'],
  ])('names the line of a row that %s has shifted', async (_, line) => {
    const { warnings } = await read(`item,town,n,note\npen,Ely,10,\n${line}\ncap,Rye,16,\npin,Ayr,19,\nrod,Wem,22,\n`);
    expect(warnings).toContainEqual(expect.stringMatching(/^1 row looks shifted.*\(line 3\)/));
  });

  it('does not take a trailing delimiter for a shift', async () => {
    expect((await read('item,n\npen,1\nink,2,\ncap,3\n')).warnings).toEqual([]);
  });
});

describe('what only looks like a number', () => {
  it.each([
    ['x', '192.168.100.101 172.217.169.110 10.100.200.250', 'text'],
    ['x', '1.000.000.000 2.500.000.000 1.234.567.890', 'integer'],
    ['x', '12E3 31E4 7E2', 'text'],
    ['x', '4821 77e5 9034', 'text'],
    ['x', '1e5 2e6 300', 'integer'],
    ['x', '1.5E3 12E3 2E-4', 'decimal'],
    ['x', '3.1 3.10 3.9', 'text'],
    ['x', '1.1 1.2 1.3 1.4 1.5 1.6 1.7 1.8 2.1 2.2 2.2.1', 'text'],
    ['x', '3.10 4.50 12.99', 'decimal'],
    ['x', '3.1 3.10 4.05', 'decimal'],
    ['appVersion', '1.2 2.0 2.4', 'text'],
    ['version', '1 2 3', 'integer'],
    ['conversion', '1.2 2.0 2.4', 'decimal'],
    ['phone', '612.345.678 698.765.432', 'text'],
  ])('%s: %s is %s', async (name, values, type) => {
    const { sketch } = await read(csv([['id', name], ...values.split(' ').map((value, i) => [`${i}`, value])]));
    expect(sketch.columns[1].type).toBe(type);
  });
});
