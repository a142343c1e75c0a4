import { readFileSync } from 'node:fs';
import { expect, vi } from 'vitest';
import { EXAMPLE_LAKE } from '../support/cli.ts';

export const example = (path: string) => readFileSync(`${EXAMPLE_LAKE}/${path}`, 'utf8');

/** One of several tables with the header of an example and rows of their own: kin that any method must find. */
export function sliceOf(path: string, part: number, parts = 4) {
  const [header, ...rows] = example(path).trimEnd().split('\n');
  return [header, ...rows.filter((_, row) => row % parts !== part)].join('\n');
}

export const PAYMENTS = 'finance/payments-spring.csv';
export const ORDERS = 'shop/web-orders.csv';

export function apiAt(url: string, token?: string) {
  const headers: Record<string, string> = token ? { Authorization: `Bearer ${token}` } : {};
  const send = (path: string, init: RequestInit = {}) => fetch(url + path, { ...init, headers });
  const get = async (path: string): Promise<any> => (await send(path)).json();
  const put = async (id: string, body: string, labels: Record<string, string> = {}) => {
    const response = await send(`/v1/tables/${encodeURIComponent(id)}?${new URLSearchParams(labels)}`, {
      method: 'PUT',
      body,
    });
    expect(response.ok, await response.text()).toBe(true);
  };
  const whenIndexed = (status: object) =>
    vi.waitFor(async () => expect(await get('/v1/status')).toMatchObject(status), { timeout: 120_000, interval: 200 });
  return { send, get, put, whenIndexed };
}
