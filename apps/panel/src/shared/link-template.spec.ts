import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { linkTo } from './link-template.js';

const BASE = 'https://catalog.example.com/app/';
const table = { id: 'urn:li:dataset:(a,b/c)', name: 'Q1 & Q2?#{id}', platform: 's3', namespace: 'sales/eu' };

describe('linkTo', () => {
  it('fills each field in, encoded, and only once', () => {
    expect(linkTo('https://x.example/{platform}/{namespace}/{id}?n={name}', table, BASE)).toBe(
      'https://x.example/s3/sales%2Feu/urn%3Ali%3Adataset%3A(a%2Cb%2Fc)?n=Q1%20%26%20Q2%3F%23%7Bid%7D',
    );
  });

  it("resolves a relative template against the host's page", () => {
    expect(linkTo('#/t/{platform}', table, BASE)).toBe(`${BASE}#/t/s3`);
  });

  it.each([
    'javascript:alert(1)',
    ' JavaScript:{id}',
    'java\nscript:x',
    'data:text/html,{name}',
    '{name}:x',
    'http://',
    '',
  ])('gives no link for %j', (template) =>
    expect(linkTo(template, { id: 'x', name: 'javascript' }, BASE)).toBeUndefined(),
  );

  it('lets no id take a link off the site', () => {
    const ids = fc.oneof(
      fc.string({ unit: 'binary' }),
      fc.constantFrom('javascript:x', '//a.example', '\\\\a', '\ud800'),
    );
    fc.assert(
      fc.property(ids, (id) => {
        expect(new URL(linkTo('{id}', { id, name: '' }, BASE)!).origin).toBe('https://catalog.example.com');
      }),
      { seed: 1 },
    );
  });
});
