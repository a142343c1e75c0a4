import { expect, it } from 'vitest';
import { parseSettings } from '#libs/config';
import { isPersonalTable, personalColumns } from './personal-data.js';

const { personalTags } = parseSettings();

it.each([
  'pii',
  'PII.Sensitive',
  'PII.NonSensitive',
  'PersonalData.Personal',
  'Classification.Sensitive',
  'contains_pii',
  'snowflake.core.privacy_category:identifier',
  'PRIVACY_CATEGORY.QUASI_IDENTIFIER',
])('takes %s for personal by default', (tag) => expect(isPersonalTable([tag], personalTags)).toBe(true));

it.each(['PII.None', 'non-PII', 'Not PII', 'Tier.Tier1', 'personalisation', 'non_sensitive'])(
  'does not take %s',
  (tag) => expect(isPersonalTable([tag], personalTags)).toBe(false),
);

it('covers what is inside a tagged column and what holds one, but not its siblings', () => {
  const columns = ['Address.city', 'address_kind', 'phones', 'customer.email', 'customer.tier'];
  const tagged = ['address', 'phones.number', 'customer.email'].map((name) => ({ name, tags: ['pii'] }));
  expect(personalColumns(columns, tagged, personalTags)).toEqual(['Address.city', 'phones', 'customer.email']);
});
