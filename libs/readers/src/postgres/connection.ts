import pg from 'pg';
import { messageOf, TablekinError } from '#libs/common';
import type { Settings } from '#libs/config';
import { accessDenied, notFound, unavailable, unreadable } from '../errors.js';
import { canonicalUrl, decoded } from '../locations/urls.js';

export type Query = <Row extends unknown[]>(text: string, values?: unknown[]) => Promise<Row[]>;

/** The database, schema and table in a location, as far as it names them. */
export function namesIn(location: string): string[] {
  const url = canonicalUrl(location);
  const names = url.split('/').slice(3).map(decoded);
  if (names.length >= 1 && names.length <= 3 && !names.some((name) => name.includes('\0'))) return names;
  throw new TablekinError(
    'invalid',
    'invalid_location',
    `${url} should have the form postgres://host/database/schema/table`,
  );
}

/**
 * The driver is never given the URL: its options can name another host or a local file. Nor may it fall back on
 * PGPASSWORD, which it would send to any host that an event names.
 */
function configFor(
  location: string,
  { postgresUrls, readTimeoutSeconds }: Settings,
): pg.ClientConfig & { tlsOptional: boolean } {
  const [database] = namesIn(location);
  const server = (url: string): string => canonicalUrl(url).split('/')[2];
  const onServer = postgresUrls.filter((url) => server(url) === server(location)).map((url) => new URL(url));
  const configured = onServer.find((url) => decoded(url.pathname.split('/')[1] ?? '') === database) ?? onServer[0];
  const given = new URL(location);
  const login =
    given.password || !configured || (given.username && given.username !== configured.username) ? given : configured;
  const sslMode = (login.searchParams.get('sslmode') ?? given.searchParams.get('sslmode')) || 'prefer';
  const timeout = readTimeoutSeconds * 1000;
  return {
    host: given.hostname.replace(/^\[|\]$/g, ''),
    port: Number(given.port || 5432),
    database,
    user: decoded(login.username) || undefined,
    password: () => decoded(login.password),
    ssl: sslMode.startsWith('verify') || (sslMode !== 'disable' && { rejectUnauthorized: false }),
    tlsOptional: sslMode === 'prefer' || sslMode === 'allow',
    application_name: 'tablekin',
    connectionTimeoutMillis: timeout,
    // The server's own timeout comes first; this one is for a server that has gone silent.
    query_timeout: timeout + 2000,
  };
}

/** The server's message is left out, since it can quote a value or a user's name. */
function explained(url: string, error: unknown): Error {
  if (error instanceof TablekinError) return error;
  const { code = 'the connection failed', message } = error as NodeJS.ErrnoException;
  if (!(error instanceof pg.DatabaseError)) {
    if (/password|SASL/.test(message))
      return accessDenied(url, 'no password is set for this server in TABLEKIN_POSTGRES_URLS');
    return /SSL|certificate/.test(message) ? accessDenied(url, 'TLS could not be set up') : unavailable(url, code);
  }
  if (code.startsWith('28'))
    return accessDenied(url, 'the server refused the login; check the user, password and sslmode');
  if (code === '42501') return accessDenied(url, 'the user may not read it');
  if (['3D000', '3F000', '42P01'].includes(code)) return notFound(url);
  if (code === '57014')
    return unreadable('statement_timeout', `reading ${url} took longer than TABLEKIN_READ_TIMEOUT_SECONDS`);
  if (code === '25006') return unreadable('query_failed', `reading ${url} would write to the database`);
  if (/^(08|40|53|57|55P03)/.test(code)) return unavailable(url, `SQLSTATE ${code}`);
  return unreadable('query_failed', `reading ${url} failed with SQLSTATE ${code}`);
}

async function connect({ tlsOptional, ...config }: ReturnType<typeof configFor>): Promise<pg.Client> {
  const client = new pg.Client(config);
  // A broken connection also fails the query in flight.
  client.on('error', () => undefined);
  try {
    await client.connect();
    return client;
  } catch (error) {
    await client.end().catch(() => undefined);
    if (!tlsOptional || !messageOf(error).includes('does not support SSL')) throw error;
    return connect({ ...config, ssl: false, tlsOptional: false });
  }
}

/** Runs the work in one read-only transaction. Its settings are local to it, as a connection pooler needs. */
export async function readOnly<T>(
  location: string,
  settings: Settings,
  work: (query: Query) => Promise<T>,
): Promise<T> {
  const fail = (error: unknown): never => {
    throw explained(canonicalUrl(location), error);
  };
  const client = await connect(configFor(location, settings)).catch(fail);
  const timeout = settings.readTimeoutSeconds * 1000;
  try {
    await client.query(
      `BEGIN READ ONLY; SET LOCAL statement_timeout = ${timeout}; SET LOCAL lock_timeout = ${timeout / 2};
       SET LOCAL TimeZone = 'UTC'; SET LOCAL DateStyle = 'ISO'; SET LOCAL synchronize_seqscans = off`,
    );
    return await work(async (text, values) => (await client.query({ text, values, rowMode: 'array' })).rows as never);
  } catch (error) {
    return fail(error);
  } finally {
    await client.end().catch(() => undefined);
  }
}
