import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import avro from 'avsc';
import { afterAll } from 'vitest';

const servers: Server[] = [];
afterAll(() => servers.forEach((server) => server.close().closeAllConnections()));

/** The part of Confluent's registry API that tablekin uses, on loopback. */
export async function startSchemaRegistry({ login }: { login?: string } = {}) {
  const schemas = new Map<number, { schema: string; schemaType?: string }>();
  const subjects = new Map<string, number[]>();
  const state = { down: false, requests: 0 };

  async function answer(method: string, path: string, body: () => Promise<any>): Promise<[number, object]> {
    const [, id] = /^\/schemas\/ids\/(\d+)$/.exec(path) ?? [];
    if (method === 'GET' && id) {
      const found = schemas.get(Number(id));
      return found ? [200, found] : [404, { error_code: 40403, message: 'Schema not found' }];
    }
    const [, subject, registering] = /^\/subjects\/([^/]+)(\/versions)?$/.exec(path) ?? [];
    if (method !== 'POST' || !subject) return [404, { error_code: 404, message: 'HTTP 404 Not Found' }];
    const { schema } = await body();
    const ids = subjects.get(decodeURIComponent(subject)) ?? [];
    const known = ids.find((each) => schemas.get(each)!.schema === schema);
    if (known) return [200, { id: known }];
    if (!registering) return [404, { error_code: 40401, message: 'Subject not found' }];
    const added = Math.max(0, ...schemas.keys()) + 1;
    schemas.set(added, { schema });
    subjects.set(decodeURIComponent(subject), [...ids, added]);
    return [200, { id: added }];
  }

  const server = createServer(async (request, response) => {
    state.requests++;
    const admitted = !login || request.headers.authorization === `Basic ${btoa(login)}`;
    const [status, body] = state.down
      ? [503, { error_code: 50301, message: 'Unavailable' }]
      : admitted
        ? await answer(request.method!, request.url!, () => json(request))
        : [401, { error_code: 401, message: 'Unauthorized' }];
    response.writeHead(status, { 'content-type': 'application/vnd.schemaregistry.v1+json' }).end(JSON.stringify(body));
  }).listen(0, '127.0.0.1');
  servers.push(server);
  await once(server, 'listening');

  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    state,
    schemas,
    subjects,
    /** Registers an Avro schema under this id, and gives a function that writes values with it in Confluent framing. */
    writer(id: number, schema: any) {
      schemas.set(id, { schema: JSON.stringify(schema) });
      const type = avro.Type.forSchema(schema);
      return (value: unknown) => confluentFramed(id, type.toBuffer(value));
    },
    read: (bytes: Buffer) =>
      avro.Type.forSchema(JSON.parse(schemas.get(bytes.readUInt32BE(1))!.schema)).fromBuffer(bytes.subarray(5)),
  };
}

export function confluentFramed(id: number, body: Uint8Array) {
  const framed = Buffer.concat([Buffer.alloc(5), body]);
  framed.writeUInt32BE(id, 1);
  return framed;
}
