// Loads mapper files that are built to be costly, and prints what became of each. It runs under a memory cap.
const { writeFileSync } = require('node:fs');
const { Configuration, NestBatisError } = require('nestbatis');

const times = (count, make) => Array.from({ length: count }, (_, n) => make(n)).join('');
const select = (body) => `<select id="s">${body}</select>`;
const test = (expression) => select(`<if test="${expression}">x</if>`);

const CASES = {
  'a large file': () => select('x'.repeat(9_000_000)),
  'countless tags': () => '<a/>'.repeat(1_900_000),
  'countless faults': () => times(50_000, (n) => `<select id="s${n}" resultMap="m${n}">x</select>`),
  'countless placeholders': () => select('#{}'.repeat(2_000_000)),
  'deep elements': () => select('<where>'.repeat(50_000) + '</where>'.repeat(50_000)),
  'deep includes': () =>
    times(5_000, (n) => `<sql id="f${n}"><include refid="f${n + 1}"/></sql>`) + select('<include refid="f0"/>'),
  'doubling includes': () =>
    times(40, (n) => `<sql id="f${n}">${`<include refid="f${n + 1}"/>`.repeat(2)}</sql>`) +
    '<sql id="f40">x</sql>' +
    select('<include refid="f0"/>'),
  'doubling properties': () =>
    times(
      40,
      (n) => `<sql id="f${n}"><include refid="f${n + 1}"><property name="p" value="\${p}\${p}"/></include></sql>`,
    ) +
    '<sql id="f40">${p}</sql>' +
    select('<include refid="f0"><property name="p" value="x"/></include>'),
  'chained result maps': () => times(20_000, (n) => `<resultMap id="m${n}" type="map" extends="m${n + 1}"/>`),
  'a long expression': () => test('a+'.repeat(100_000)),
  'a deep expression': () => test('('.repeat(3_000)),
  'a chain of operators': () => test(`${'1*'.repeat(1_990)}1`),
  'unclosed substitutions': () => select(`update t set a = 1 ${'${'.repeat(60_000)} where a = 2`),
  'unclosed comments': () => select('/* '.repeat(1_000_000)),
  'long white space': () => select(`<where>${' '.repeat(4_000_000)}and a</where>`),
  'a long word': () => select(`<where>${'a'.repeat(4_000_000)}<if test="true">or b</if></where>`),
};

async function main(file) {
  const outcomes = {};
  for (const [name, elements] of Object.entries(CASES)) {
    writeFileSync(file, `<mapper namespace="t">${elements()}</mapper>`);
    try {
      (await Configuration.load({ mapperLocations: [file] })).render('t.s', {});
      outcomes[name] = 'rendered';
    } catch (error) {
      if (!(error instanceof NestBatisError)) throw error;
      outcomes[name] = error.message.slice(0, 400);
    }
  }
  console.log(JSON.stringify(outcomes));
}

void main(process.argv[2]);
