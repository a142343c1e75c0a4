import { CreateBucketCommand, DeleteObjectCommand, PutObjectCommand } from '@aws-sdk/client-s3';
import { loadSettings } from '#libs/config';
import { s3Client } from '#libs/object-storage';
import { startS3 } from '../../support/s3.ts';

/** A local S3 with one empty bucket. */
export async function startBucket(Bucket: string) {
  const s3 = await startS3();
  const client = await s3Client(await loadSettings({ environment: s3.env }));
  await client.send(new CreateBucketCommand({ Bucket }));
  return {
    ...s3,
    put: (Key: string, Body: Buffer) => client.send(new PutObjectCommand({ Bucket, Key, Body })),
    remove: (Key: string) => client.send(new DeleteObjectCommand({ Bucket, Key })),
  };
}
