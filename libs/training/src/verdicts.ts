import type { Feedback, FeedbackPair, PairCorrections } from '#libs/suggestions';

/** People's verdicts on pairs of tables. Lining up two tables' columns by hand counts as accepting them, unless a verdict says otherwise. */
export async function* verdictsOf(
  feedback: Pick<Feedback, 'pairs'>,
  corrections: Pick<PairCorrections, 'all'>,
): AsyncIterable<FeedbackPair> {
  const judged = new Set<string>();
  for await (const pair of feedback.pairs()) {
    judged.add(JSON.stringify([pair.a, pair.b]));
    yield pair;
  }
  for await (const { a, b, corrections: pairs } of corrections.all()) {
    const linesUp = pairs.some(([own, other]) => own && other);
    if (linesUp && !judged.has(JSON.stringify([a, b]))) yield { a, b, verdict: 'accepted' };
  }
}
