import { allFakers, type Faker } from '@faker-js/faker';
import { hashText } from '#libs/common';

const POOL_SIZE = 400;
const LOCALES: Record<string, keyof typeof allFakers> = {
  pt: 'pt_BR',
  nb: 'nb_NO',
  cs: 'cs_CZ',
  id: 'id_ID',
  zh: 'zh_CN',
};

const FAKED: Record<string, (faker: Faker) => string> = {
  person: ({ person }) => `${person.firstName()} ${person.lastName()}`,
  first: ({ person }) => person.firstName(),
  last: ({ person }) => person.lastName(),
  company: ({ company }) => company.name(),
  email: ({ internet }) => internet.email(),
  phone: ({ phone }) => phone.number(),
  url: ({ internet }) => internet.url(),
  street: ({ location }) => location.streetAddress(),
  city: ({ location }) => location.city(),
  region: ({ location }) => location.state(),
  country: ({ location }) => location.country(),
  countrycode: ({ location }) => location.countryCode(),
  postcode: ({ location }) => location.zipCode(),
  currency: (faker) => faker.helpers.arrayElement(['USD', 'EUR', 'GBP', faker.finance.currencyCode()]),
  ip: ({ internet }) => internet.ipv4(),
  text: (faker) => faker.helpers.arrayElement([faker.lorem.sentence(), faker.word.words(6), faker.word.words(3)]),
  noun: ({ word }) => word.noun(),
};

const pools = new Map<string, string[]>();

function makePool(what: string, language: string): string[] {
  const faker = allFakers[LOCALES[language] ?? (language as keyof typeof allFakers)] ?? allFakers.en;
  faker.seed(hashText(what));
  try {
    return Array.from({ length: POOL_SIZE }, () => FAKED[what](faker));
  } catch (error) {
    // Faker refuses what a country does not have, such as states.
    if (language === 'en') throw error;
    return makePool(what, 'en');
  }
}

/** Values such as `city` in a language, or undefined if Faker does not make them. Made once, since Faker is slow. */
export function fakedPool(what: string, language: string): string[] | undefined {
  const key = `${what} ${language}`;
  if (Object.hasOwn(FAKED, what) && !pools.has(key)) pools.set(key, makePool(what, language));
  return pools.get(key);
}
