import { expect, it } from 'vitest';
import { columnMatcher, exclusionMatcher } from './column-patterns.js';

it.each([
  ['*email*', 'Work EMAIL address', true],
  ['email', 'email2', false],
  ['q?', 'Q1', true],
  ['q?', 'Q12', false],
  ['a.b', 'axb', false],
  ['cost (£)', 'Cost (£)', true],
  ['home*', 'home\naddress', true],
])('tests the pattern %j against %j', (pattern, name, matches) => expect(columnMatcher([pattern])(name)).toBe(matches));

it('takes no character of an exact name for a wildcard', () => {
  expect(['NAME*', 'names'].map(columnMatcher([], [' name* ']))).toEqual([true, false]);
});

it.each([
  ['*email*', 'E-mail', true],
  ['*email*', 'e_mail address', true],
  ['first_name', 'First Name', true],
  ['*_id', 'paid', false],
])('excludes by %j the column %j, whatever its separators', (pattern, name, matches) =>
  expect(exclusionMatcher([pattern])(name)).toBe(matches),
);
