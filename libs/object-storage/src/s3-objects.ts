import type { S3Client } from '@aws-sdk/client-s3';
import { messageOf } from '#libs/common';
import type { Settings } from '#libs/config';
import type { ObjectStorage } from './object-storage.js';
import { s3Client } from './s3-client.js';

type Sdk = typeof import('@aws-sdk/client-s3');

export interface S3Failure {
  /** The service said no, so trying again cannot help. */
  refused: boolean;
  reason: string | undefined;
  cause: unknown;
}

const statusOf = (error: unknown): number | undefined =>
  (error as { $metadata?: { httpStatusCode?: number } }).$metadata?.httpStatusCode;

export class S3Objects implements ObjectStorage {
  private readonly bucket: string;
  private readonly prefix: string;
  private client?: Promise<S3Client>;

  constructor(
    url: string,
    private readonly settings: Settings,
    private readonly errorFor: (failure: S3Failure) => Error,
  ) {
    const [bucket, ...folders] = url.slice('s3://'.length).split('/').filter(Boolean);
    this.bucket = bucket;
    this.prefix = folders.map((folder) => `${folder}/`).join('');
  }

  read(key: string): Promise<Uint8Array | null> {
    return this.call(async (client, { GetObjectCommand }) => {
      try {
        return await (await client.send(new GetObjectCommand(this.object(key)))).Body!.transformToByteArray();
      } catch (error) {
        if ((error as Error).name === 'NoSuchKey') return null;
        throw error;
      }
    });
  }

  async write(key: string, bytes: Uint8Array): Promise<void> {
    await this.call((client, { PutObjectCommand }) =>
      client.send(new PutObjectCommand({ ...this.object(key), Body: bytes })),
    );
  }

  create(key: string, bytes: Uint8Array): Promise<boolean> {
    return this.call(async (client, { PutObjectCommand }) => {
      try {
        await client.send(new PutObjectCommand({ ...this.object(key), Body: bytes, IfNoneMatch: '*' }));
        return true;
      } catch (error) {
        if (statusOf(error) === 412) return false;
        throw error;
      }
    });
  }

  names(folder: string): Promise<string[]> {
    const prefix = `${this.prefix}${folder}/`;
    return this.call(async (client, { paginateListObjectsV2 }) => {
      const names: string[] = [];
      for await (const page of paginateListObjectsV2({ client }, { Bucket: this.bucket, Prefix: prefix })) {
        names.push(...(page.Contents ?? []).map(({ Key }) => Key!.slice(prefix.length)));
      }
      return names;
    });
  }

  private object(key: string): { Bucket: string; Key: string } {
    return { Bucket: this.bucket, Key: this.prefix + key };
  }

  private async call<T>(work: (client: S3Client, sdk: Sdk) => Promise<T>): Promise<T> {
    const client = await (this.client ??= s3Client(this.settings));
    try {
      return await work(client, await import('@aws-sdk/client-s3'));
    } catch (error) {
      const status = statusOf(error);
      const refused = status !== undefined && status >= 400 && status < 500 && status !== 429;
      const reason = messageOf(error) || (error as NodeJS.ErrnoException).code;
      throw this.errorFor({ refused, reason, cause: error });
    }
  }
}
