import { expect, it } from 'vitest';
import { testCore } from '../../../test/support/core.ts';
import type { Feedback, FeedbackPair } from './feedback.js';

async function pairsIn(feedback: Feedback) {
  const pairs: FeedbackPair[] = [];
  for await (const pair of feedback.pairs()) pairs.push(pair);
  return pairs;
}

it('holds the last verdict on a pair both ways, whatever the ids, until it is taken back', async () => {
  const { feedback } = await testCore();
  await feedback.set('a', '__proto__', 'accepted');
  await feedback.set('__proto__', 'a', 'dismissed');
  expect([...(await feedback.verdictsOn('a'))]).toEqual([['__proto__', 'dismissed']]);
  expect(await pairsIn(feedback)).toEqual([{ a: '__proto__', b: 'a', verdict: 'dismissed' }]);
  await feedback.set('a', '__proto__', null);
  expect(await pairsIn(feedback)).toEqual([]);
});

it('loses none of several verdicts on one table that come at once', async () => {
  const { feedback } = await testCore();
  await Promise.all(['b', 'c', 'd'].map((other) => feedback.set('a', other, 'accepted')));
  expect([...(await feedback.verdictsOn('a')).keys()].sort()).toEqual(['b', 'c', 'd']);
});

it('refuses a verdict on a table and itself', async () => {
  const { feedback } = await testCore();
  await expect(feedback.set('a', 'a', 'accepted')).rejects.toMatchObject({ code: 'same_table' });
});
