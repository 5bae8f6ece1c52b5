// Errors as control flow: check sign-up forms, of which about a quarter are thrown out.
// Plain objects are thrown, so that no stack trace is captured.
const NAMES = ["Ada", " Grace ", "Linus", "Awa", "Kofi ", "Yuki", "Omar", "Ines", "Tariq", "Mei", "Noor", "Sven", "  "];
const PLANS = { free: 0, team: 12, business: 40 };
const PLAN_NAMES = ["free", "team", "business"];
let seed = 42;

function randomBelow(limit) {
  seed = (seed * 1366 + 150889) % 714025;
  return seed % limit;
}

function makeForm(id) {
  const name = NAMES[randomBelow(101) % 13];
  const email = randomBelow(17) === 0 ? `user${id}.example.org` : `user${id}@example.org`;
  const age = randomBelow(19) === 0 ? "old" : String(14 + randomBelow(67));
  const plan = randomBelow(23) === 0 ? "gold" : PLAN_NAMES[randomBelow(3)];
  return { name, email, age, plan };
}

function demand(condition, field, problem) {
  if (!condition) throw { field, problem };
}

function parseAge(written) {
  const age = Number(written);
  demand(Number.isInteger(age), "age", "not a number");
  demand(age >= 18, "age", "too young");
  return age;
}

function validate(form) {
  const name = form.name.trim();
  demand(name !== "", "name", "missing");
  demand(form.email.includes("@"), "email", "malformed");
  const age = parseAge(form.age);
  const price = PLANS[form.plan];
  demand(price !== undefined, "plan", "unknown");
  return { name, age, price };
}

const rounds = Number(process.argv[2]);
const forms = Array.from({ length: 1000 }, (_, id) => makeForm(id));
const rejected = { name: 0, email: 0, age: 0, plan: 0 };
let checked = 0;
let checksum = 0;
for (let n = 0; n < rounds; n++) {
  for (const form of forms) {
    try {
      const account = validate(form);
      checksum = (checksum * 31 + account.age + account.price + account.name.length) % 1000003;
    } catch (e) {
      rejected[e.field]++;
      checksum += e.problem.length;
    } finally {
      checked++;
    }
  }
}
console.log(`${checked} forms, checksum ${checksum}`);
console.log(`rejected: name ${rejected.name}, email ${rejected.email}, age ${rejected.age}, plan ${rejected.plan}`);
