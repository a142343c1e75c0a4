import type { Readable } from './jobs.js';

const CSV = `Order ID,customer_name,Contact,Ordered on,Shipped,Net amount,Weight,Paid
A-1001,Café Noël,sales@example.com,2024-03-01 09:30,4 March 2024,"$1,250.00",2 kg,yes
A-1002,Hill & Sons,info@example.org,2024-03-02 14:05,5 March 2024,$80.50,0.5 kg,no
A-1003,North–South Ltd,+44 20 7946 0000,2024-03-05 08:00,N/A,$310.75,12 kg,yes
A-1004,Café Noël,sales@example.com,2024-03-09 17:45,11 March 2024,$42.00,1 kg,yes
`;

/**
 * A table with the usual sorts of values. A thread's first table is many times slower than the rest, because code and
 * patterns are compiled on first use. So each thread prepares this one when it loads a model, and discards it.
 */
export const REHEARSAL: Readable = { kind: 'bytes', name: 'orders.csv', bytes: Buffer.from(CSV) };
