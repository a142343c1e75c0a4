import { expect, it } from 'vitest';
import { titleWords } from './title-words.js';

it.each([
  ['stg_shop__order_items_2025-06.csv', 'shop order items'],
  ['RAW.SHOP_US.OrderLines', 'shop us order lines'],
  ['exports/Spend Jan 2024.xlsx#Payments', 'spend payments'],
  ['9f3a1c77e2.csv', ''],
  ['abcdefabcd.csv.gz', ''],
  ['part-00000-3c1f2a9e-7b1d-4c55-9d0e-5a6b7c8d9e0f.parquet', ''],
  ['orders_x7k2q9.csv', 'orders'],
  ['data (1).csv', ''],
])('reads %s as "%s"', (name, words) => expect(titleWords(name).join(' ')).toBe(words));
