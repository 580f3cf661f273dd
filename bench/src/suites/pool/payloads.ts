/** The values that the pools echo, each with a cheap check of what came back. */

export interface Payload<A = any> {
  readonly value: A
  readonly isRight: (result: A) => boolean
}

const payload = <A>(value: A, probe: (value: A) => unknown): Payload<A> => {
  const expected = probe(value)
  return { value, isRight: (result) => probe(result) === expected }
}

/** About 1 KB as JSON. */
const order = {
  id: "ord_8f14e45fceea167a",
  placedAt: new Date(1.7e12),
  status: "paid",
  customer: {
    id: 4711,
    name: "Example Trading Ltd",
    email: "orders@example.com",
    address: { street: "12 Example Street", city: "London", postcode: "SW1Y 4JH", country: "GB" }
  },
  lines: Array.from({ length: 6 }, (_, n) => ({
    sku: `SKU-1000${n}`,
    title: `Product number ${n} in the catalogue`,
    quantity: n + 1,
    price: 9.99 + n,
    tags: ["new", "sale"]
  })),
  note: null,
  total: 123.45
}

const rows = Array.from({ length: 1000 }, (_, id) => ({
  id,
  name: `customer ${id}`,
  email: `customer${id}@example.com`,
  isActive: id % 3 !== 0,
  balance: id * 1.25,
  country: ["DE", "US", "JP"][id % 3],
  createdAt: 1.7e12 + id
}))

export const payloads: Readonly<Record<string, Payload>> = {
  "one number": payload(4711, (n) => n),
  "a nested record of 1 KB": payload(order, ({ lines, placedAt }) => placedAt.getTime() + lines[5].price),
  "1,000 rows of seven fields": payload(rows, (all) => all[999].email),
  "16 KB of bytes": payload(
    Uint8Array.from({ length: 16_384 }, (_, n) => n),
    (bytes) => bytes[16_383]
  ),
  "8 KB of text": payload("Lorem ipsum, sit".repeat(512), (text) => text.charCodeAt(8191))
}
