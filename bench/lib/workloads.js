import { USERS } from './database.js';

const range = (count) => Array.from({ length: count }, (_, index) => index);
const keyAt = (n) => 1 + ((n * 7919) % USERS);
const FILTERS = { minAge: 20, maxAge: 70, city: 'City 1', active: true, minScore: 10 };

/** Each call leaves out another two of the five filters, or none. */
export function filterAt(n) {
  const kept = Object.entries(FILTERS).filter((_, index) => n % 6 === 5 || (index !== n % 6 && index !== (n + 2) % 6));
  return { ...Object.fromEntries(kept), ids: range(20).map((index) => keyAt(n * 20 + index)) };
}

const user = ({ id, name, email, age, score, active, city, bio, status, createdAt }) => ({
  id,
  name,
  email,
  age,
  score,
  active,
  city,
  bio: bio ?? null,
  status,
  createdAt: createdAt.toISOString(),
});

/**
 * `input` is made before the clock starts. `run` is one call, and a round times `calls` of them. `check` turns a
 * result into data that must be equal for all contenders, as must what `verify` selects after the first call.
 */
export const WORKLOADS = {
  byKey: { title: 'Select by key', calls: 300, input: keyAt, run: (db, id) => db.byKey(id), check: user },
  concurrent: {
    title: 'The same, 16 concurrent',
    calls: 40,
    input: (n) => range(16).map((index) => keyAt(n * 16 + index)),
    run: (db, ids) => Promise.all(ids.map((id) => db.byKey(id))),
    check: (users) => users.map(user),
  },
  rows: {
    title: '1,000 rows of 10 columns',
    calls: 15,
    input: () => 1000,
    run: (db, last) => db.rows(last),
    check: (users) => users.map(user),
  },
  parents: {
    title: '100 parents of 10 children',
    calls: 20,
    input: () => 100,
    run: (db, last) => db.parents(last),
    check: (parents) =>
      parents.map(({ id, name, children }) => ({
        id,
        name,
        children: [...children].map(({ id, title, amount }) => ({ id, title, amount })),
      })),
  },
  search: {
    title: 'Search: 5 optional filters, 20 ids',
    calls: 150,
    input: filterAt,
    run: (db, filter) => db.search(filter),
    check: (users) => users.map(user),
  },
  transfer: {
    title: 'Transaction: 1 select, 2 updates',
    calls: 150,
    reset: ["update accounts set balance = 1000, owner = concat('Owner ', id)"],
    input: (n) => [1 + (n % 500), 501 + (n % 500)],
    run: (db, [from, to]) => db.transfer(from, to, 1),
    verify: 'select id, balance from accounts where balance <> 1000 order by id',
  },
  insert: {
    title: 'Insert 10,000 rows, with keys',
    calls: 1,
    bulk: true,
    reset: ['truncate table events'],
    input: () =>
      range(10_000).map((n) => ({
        name: `Event ${n}`,
        kind: n % 7,
        score: n / 4,
        active: n % 2 === 0,
        createdAt: new Date(1_700_000_000_000 + n),
      })),
    run: (db, rows) => db.insert(rows),
    check: (ids) => ids.map((id) => id - ids[0]),
    verify: 'select name, kind, score, active, created_at from events order by id',
  },
  update: {
    title: 'Update 1,000 rows',
    calls: 1,
    bulk: true,
    reset: ["update accounts set balance = 1000, owner = concat('Owner ', id)"],
    vacuum: 'accounts',
    input: (n) => range(1000).map((index) => ({ id: index + 1, owner: `Holder ${index}`, balance: 2000 + n + index })),
    run: (db, rows) => db.update(rows),
    verify: 'select id, owner, balance from accounts order by id',
  },
};

export function chunks(rows, size = 1000) {
  return range(Math.ceil(rows.length / size)).map((index) => rows.slice(index * size, (index + 1) * size));
}
