import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import type { Core } from '#libs/core';
import { UnionSearch } from '#libs/sdk';
import { EXAMPLE_LAKE } from '../support/cli.ts';
import { testCore } from '../support/core.ts';
import { scratchFolder } from '../support/scratch.ts';
import { among, type Columns, day, method, number, serial } from './lake.ts';

async function open(options = {}) {
  const search = await UnionSearch.open({ data: scratchFolder(), workers: 1, ...options });
  afterAll(() => search.close());
  return search;
}

describe("two vendors' help desks", async () => {
  const search = await open();
  await search.index(join(EXAMPLE_LAKE, 'warehouse'));
  const { tables } = await search.list();

  it.each([
    ['ticket.csv', 'conversation.csv'],
    ['ticket_comment.csv', 'conversation_part.csv'],
    ['agent.csv', 'teammate.csv'],
    ['agent_daily_stats.csv', 'teammate_report.csv'],
  ])('%s is offered the other vendor’s %s, and none of its siblings', async (own, partner) => {
    const { suggestions } = await search.suggest(tables.find(({ name }) => name === own)!.id);
    expect(suggestions.map(({ table }) => table.name)).toEqual([partner]);
  });
});

const SHOP: Record<string, string> = {
  orders: 'customer_id total_price currency fulfillment_status',
  refunds: 'order_id reason refunded_amount',
  customers: 'email first_name last_name phone',
  products: 'title vendor product_type',
  warehouses: 'name city capacity',
  employees: 'full_name job_title hire_date salary',
  invoices: 'invoice_number due_date amount_due',
  campaigns: 'name channel budget',
  shipments: 'order_id carrier tracking_number',
  reviews: 'product_id rating body',
  coupons: 'code discount_percent expires_on',
  sessions: 'visitor_id landing_page browser',
};

describe.each([
  ['a well-known loader', 'id created_at updated_at _fivetran_synced _fivetran_deleted'],
  ['a loader of its own', 'id zork_batch plover_stamp ledger_epoch quux_origin xy_partition'],
])('a catalog without samples, whose tables all have the columns of %s', async (_, common) => {
  const search = await open();
  const put = (namespace: string, name: string) =>
    search.put(
      `${namespace}.${name}`,
      { columns: `${common} ${SHOP[name]}`.split(' '), rows: [] },
      { name, namespace },
    );
  for (const name of Object.keys(SHOP)) await put('shop_us', name);
  for (const name of ['orders', 'customers']) await put('shop_eu', name);

  it('suggests the same table of another shop, and nothing else', async () => {
    const shown: string[] = [];
    for (const name of Object.keys(SHOP)) {
      const { suggestions } = await search.suggest(`shop_us.${name}`);
      shown.push(...suggestions.map(({ table }) => `${name}: ${table.id}`));
    }
    expect(shown).toEqual(['orders: shop_eu.orders', 'customers: shop_eu.customers']);
  });
});

describe('tables that only look alike', async () => {
  const { sign, search } = await method();
  const FLIGHTS: Columns = {
    flight_id: (row) => `F${7000 + row}`,
    flight_date: day(2024),
    airline_code: among('BA, KL, AF, LH'),
    airline_name: among('British Airways, KLM, Air France, Lufthansa'),
    airline_country: among('United Kingdom, Netherlands, France, Germany'),
    ...Object.fromEntries(['origin', 'destination'].map((name) => [name, among('LHR, AMS, CDG, FRA, MAD')])),
    ...Object.fromEntries(
      'departure_time arrival_time departure_delay arrival_delay taxi_out taxi_in air_time distance seats passengers bags crew gate fuel_kg'
        .split(' ')
        .map((name, i) => [name, number(0, 60 * (i + 1))]),
    ),
  };

  it('does not offer a lookup of three columns to a table of 21', async () => {
    const { airline_code, airline_name, airline_country } = FLIGHTS;
    const lookup = await sign('airlines', { airline_code, airline_name, airline_country }, { rows: 4, seed: 3 });
    const flights = await sign('flights', FLIGHTS);
    expect(flights.table.columns).toHaveLength(21);
    expect(await search(flights, [lookup])).toEqual([]);
    expect(await search(lookup, [flights])).toEqual([]);
  });

  it('does not offer a table with the same keys and other facts', async () => {
    const keys = { student_id: (row: number) => `S${4100 + 7 * row}`, school_code: among('N12, E40, W07') };
    const grades = await sign('grades', {
      ...keys,
      maths: number(30, 99),
      reading: number(30, 99),
      science: number(30, 99),
    });
    const meals = await sign('meals', {
      ...keys,
      diet: among('none, vegan, halal'),
      lunches: number(0, 20),
      balance: number(0, 40, 2),
    });
    expect(await search(grades, [meals])).toEqual([]);
  });

  it('tells two series named `time, value` apart by their names', async () => {
    const series = (name: string, low: number, seed: number) =>
      sign(name, { rownames: serial, time: (row) => 1950 + row, value: number(low, 3 * low, 1) }, { seed });
    const [rain, passengers] = [await series('annual_rainfall', 400, 1), await series('airline_passengers', 90, 2)];
    expect(await search(rain, [passengers])).toEqual([]);
  });
});

describe('what a catalog says', async () => {
  const cryptic = (...columns: string[]) => ({ columns, rows: [] });
  const DESCRIBED = {
    ...cryptic('K1', 'A7', 'A9', 'B2'),
    description: 'One row for each invoice sent to a customer',
    columnDescriptions: ['Invoice number', 'Customer name', 'Due date', 'Total amount'],
    types: ['VARCHAR', 'VARCHAR', 'DATE', 'NUMBER(12,2)'],
    primaryKey: ['K1'],
  };

  async function scoreFor(search: UnionSearch, table: object, name: string) {
    await search.put('query', table as typeof DESCRIBED, { name });
    const { suggestions } = await search.suggest('query', { all: true });
    return suggestions.find(({ table: { id } }) => id === 'bills')!.score;
  }

  async function lake(options = {}) {
    const search = await open(options);
    await search.put('bills', cryptic('bill_no', 'client', 'due_on', 'total'), { name: 'invoices', namespace: 'b' });
    await search.put('staff', cryptic('staff_no', 'surname', 'hired_on', 'pay'), { name: 'staff', namespace: 'b' });
    return search;
  }
  const [search, blind] = [await lake(), await lake({ headers: false })];

  it('helps when it is there, and an opaque name changes nothing', async () => {
    const bare = await scoreFor(search, cryptic(...DESCRIBED.columns), '2024');
    expect(await scoreFor(search, cryptic(...DESCRIBED.columns), '9f3a1c77e2')).toBe(bare);
    expect(await scoreFor(search, cryptic(...DESCRIBED.columns), 'invoices')).toBeGreaterThan(bare);
    expect(await scoreFor(search, DESCRIBED, '2024')).toBeGreaterThan(bare);
  });

  it('is ignored without headers', async () => {
    expect(await scoreFor(blind, DESCRIBED, 'invoices')).toBe(
      await scoreFor(blind, cryptic(...DESCRIBED.columns), '2024'),
    );
  });
});

it('gives a scoped viewer the very scores of a lake without the hidden tables', async () => {
  const [whole, visible] = [await testCore(), await testCore()];
  const put = ({ indexer }: Core, namespace: string, name: string) => {
    const columns = ['id', 'zork_batch', 'plover_stamp', ...SHOP[name].split(' ')];
    return indexer.upsert({ id: name, namespace, content: { kind: 'rows', columns, rows: [] } }, 'test');
  };
  const [open, hidden] = [Object.keys(SHOP).slice(0, 3), Object.keys(SHOP).slice(3)];
  for (const name of open) await Promise.all([put(whole, 'open', name), put(visible, 'open', name)]);
  for (const name of hidden) await put(whole, 'hr', name);
  const scoresIn = async ({ suggestions }: Core, viewer = {}) =>
    (await suggestions.forTable('orders', { all: true, k: 20, viewer })).suggestions
      .filter(({ table }) => open.includes(table.id))
      .map(({ score }) => score);
  expect(await scoresIn(whole, { namespaces: ['open'] })).toEqual(await scoresIn(visible));
  expect(await scoresIn(whole)).not.toEqual(await scoresIn(visible));
});
