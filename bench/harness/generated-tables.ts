import { base, en, Faker } from '@faker-js/faker';

type Maker = (faker: Faker, scale: number) => string | number;

const MAKERS: Record<string, Maker> = {
  id: (f, scale) => f.number.int({ min: scale, max: scale * 50 }),
  code: (f) => f.helpers.replaceSymbols('??-####'),
  date: (f) => f.date.between({ from: '2015-01-01', to: '2025-01-01' }).toISOString().slice(0, 10),
  year: (f) => f.number.int({ min: 1980, max: 2025 }),
  amount: (f, scale) => f.number.float({ max: scale, fractionDigits: 2 }),
  count: (f, scale) => f.number.int(Math.ceil(Math.sqrt(scale))),
  rate: (f) => f.number.float({ fractionDigits: 3 }),
  active: (f) => f.helpers.arrayElement(['yes', 'no']),
  city: (f) => f.location.city(),
  country: (f) => f.location.country(),
  address: (f) => f.location.streetAddress(),
  latitude: (f) => f.location.latitude(),
  company: (f) => f.company.name(),
  role: (f) => f.person.jobTitle(),
  product: (f) => f.commerce.productName(),
  department: (f) => f.commerce.department(),
  currency: (f) => f.finance.currencyCode(),
  vehicle: (f) => f.vehicle.vehicle(),
  species: (f) => f.animal.bird(),
  dish: (f) => f.food.dish(),
  title: (f) => f.book.title(),
  song: (f) => f.music.songName(),
  airport: (f) => f.airline.airport().name,
  element: (f) => f.science.chemicalElement().name,
  colour: (f) => f.color.human(),
  file: (f) => f.system.commonFileName(),
};

const faker = new Faker({ locale: [en, base] });

/** A family shares its columns and their ranges. Each member has most of them, and rows of its own. */
export function generatedCsv(family: number, member: number, rowCount = 150): string {
  faker.seed(family);
  const columns = faker.helpers.arrayElements(Object.keys(MAKERS), { min: 6, max: 15 }).map((kind) => ({
    name: `${faker.word.noun()}_${kind}`,
    make: MAKERS[kind],
    scale: 10 ** faker.number.int({ min: 1, max: 6 }),
  }));
  faker.seed([family, member]);
  const kept = faker.helpers.arrayElements(columns, { min: columns.length - 2, max: columns.length });
  const rows = Array.from({ length: rowCount }, () => kept.map(({ make, scale }) => make(faker, scale)));
  const line = (cells: (string | number)[]): string =>
    cells.map((cell) => `"${String(cell).replaceAll('"', '""')}"`).join();
  return [kept.map(({ name }) => name), ...rows].map(line).join('\n');
}
