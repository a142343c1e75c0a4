import { expect, it } from 'vitest';
import { TablekinClient } from './client.js';

it('sends no request that an id of dots would turn into another', async () => {
  const paths: string[] = [];
  const fetch = async (url: unknown) => {
    paths.push((url as URL).pathname);
    return new Response(null, { status: 204 });
  };
  const client = new TablekinClient({ url: 'http://127.0.0.1:7420', fetch });
  await expect(client.feedback('ledger', '..', null)).rejects.toMatchObject({ code: 'invalid_id' });
  await expect(client.get('.')).rejects.toMatchObject({ code: 'invalid_id' });
  await client.remove('../ledger');
  expect(paths).toEqual(['/v1/tables/..%2Fledger']);
});
