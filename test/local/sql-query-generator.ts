import { AGGREGATES, FUNCTIONS } from '../../src/local/expression/functions.js';

export const FUZZ_TABLES = ['a', 'b'].flatMap((name) => [
  `CREATE OR REPLACE TABLE ${name} (id INT NOT NULL, n LONG, x DOUBLE, m DECIMAL(8,2), u UNSIGNED BIGINT,
     ok BOOLEAN, s VARCHAR(8), long_text VARCHAR, d DATE, t TIME, dt DATETIME, ts TIMESTAMP, ip IPV4,
     j JSON, v VECTOR(2), list INTEGER[3], raw BLOB, PRIMARY KEY (id))`,
  `INSERT INTO ${name} VALUES (1, 9223372036854775807, 1e300, 12.5, 18446744073709551615, TRUE, 'é%',
     '', '2020-02-29', '23:59:59.999', '1000-01-01 00:00:00', 0, '10.0.0.1', '{"k":[1]}', '[0,0]',
     '[1,2,3]', X'00ff')`,
  `INSERT INTO ${name} (id, n, x, s) VALUES (2, 0, -0.5, '12'), (3, NULL, NULL, NULL)`,
]);

const words = (text: string): string[] => text.split(/\s+/);
const COLUMNS = words('id n x m u ok s long_text d t dt ts ip j v list raw');
const TABLES = words('a a a b b b made seen');
const NUMBERS = words('id id n x m ok 0 1 2 -1 0.5');
const LITERALS = words(
  `0 1 -1 3 2.5 1e308 1e-320 9223372036854775807 -9223372036854775808 99999999999999999999999 NULL
   TRUE '' 'a' '%[' '(' '\\' '$.k' '[1,2]' '{"k":1}' '2020-02-30' '2021-03-04' '12:00:00' '😀' '\0'
   X'0a' MONTH ? $2`,
);
const TYPES = words(
  `INT BIGINT TINYINT DOUBLE REAL DECIMAL(5,2) DECIMAL(99) VARCHAR VARCHAR(2) DATE TIME DATETIME
   TIMESTAMP BOOLEAN JSON UUID IPV4 BLOB VECTOR(2) INTEGER[2]`,
);
const OPERATORS = words('+ - * / % = <> < >= AND OR || LIKE & ^ << <-> <#> -> ->>');
const JOINS = ['JOIN', 'LEFT JOIN', 'RIGHT JOIN', 'FULL JOIN', 'LEFT SEMI JOIN'];
const WINDOWS = words('RANK ROW_NUMBER NTILE LAG FIRST_VALUE SUM MAX COUNT RATIO_TO_REPORT');
const FRAMES = ['', '', 'ROWS 1 PRECEDING', 'RANGE BETWEEN 2 PRECEDING AND 0.5 FOLLOWING'];
const NOISE = words(
  `( ) , . * ; ' " \` [ ] { } :: /* -- SELECT FROM AS BY ALL NOT NULL CASE END IN ON TOP LIMIT WITH
   OVER VALUES DISTINCT UNION TABLE INTERVAL DEFAULT p0 r0 c0 row_id constructor __proto__`,
);
const RULES = { ...FUNCTIONS, ...AGGREGATES };
const NAMES = Object.keys(RULES).filter((name) => !name.includes(' '));

/** Makes up statements, most of which follow the grammar. The same seed gives the same ones. */
export class SqlGenerator {
  readonly #file: string;
  #state: number;
  #isTame = false;

  /** Some statements try to read or write `file`. */
  constructor(seed: number, file: string) {
    this.#state = seed;
    this.#file = `'${file}'`;
  }

  next(): string {
    // Tame statements get past the checks of types, and so try what lies behind them.
    this.#isTame = this.#below(2) === 0;
    const statement = this.#oneOf(
      () => this.#change(),
      () => `SELECT ${this.#value(1)} FROM a`,
      () => this.#query(1),
      () => this.#query(2),
    );
    return this.#below(5) === 0 ? this.#damaged(statement) : statement;
  }

  #below(limit: number): number {
    this.#state = (Math.imul(this.#state, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((this.#state / 2 ** 32) * limit);
  }

  #pick(choices: readonly string[]): string {
    return choices[this.#below(choices.length)]!;
  }

  #oneOf(...makers: (() => string)[]): string {
    return makers[this.#below(makers.length)]!();
  }

  #maybe(make: () => string): string {
    return this.#below(4) === 0 ? make() : '';
  }

  #some(least: number, most: number, make: () => string): string {
    return Array.from({ length: least + this.#below(most - least + 1) }, make).join(', ');
  }

  #damaged(statement: string): string {
    const parts = statement.split(' ');
    const filler = this.#oneOf(
      () => '',
      () => this.#pick(NOISE),
      () => this.#pick(parts),
      () => this.#file,
    );
    parts.splice(this.#below(parts.length), this.#below(2), filler);
    return parts.join(' ');
  }

  #value(depth: number, prefix = ''): string {
    const value = (): string => this.#value(depth - 1, prefix);
    if (depth <= 0 || this.#below(4) === 0) {
      const leaf = this.#pick(
        [NUMBERS, NUMBERS, COLUMNS, COLUMNS, LITERALS, LITERALS][
          this.#below(this.#isTame ? 2 : 6)
        ]!,
      );
      return COLUMNS.includes(leaf) ? prefix + leaf : leaf;
    }
    const call = (): string => {
      const name = this.#pick(NAMES);
      const [least, most] = RULES[name]!.arity;
      return `${name} ( ${this.#some(least, Math.min(most, least + 2), value)} )`;
    };
    const operation = (): string =>
      `( ${value()} ${this.#pick(OPERATORS.slice(0, this.#isTame ? 11 : undefined))} ${value()} )`;
    return this.#oneOf(
      ...(this.#isTame ? [] : Array<() => string>(8).fill(call)),
      ...[operation, operation],
      () => `CAST ( ${value()} AS ${this.#pick(TYPES.slice(0, this.#isTame ? 6 : undefined))} )`,
      () => `CASE ${this.#maybe(value)} WHEN ${value()} THEN ${value()} ELSE ${value()} END`,
      () =>
        `${value()} ${this.#pick(['IS NULL', 'IN ( 1 , NULL )', "+ INTERVAL '1' DAY", '[ 1 ]'])}`,
      () => `${value()} ${this.#pick(['IN', '> ALL', '='])} ( ${this.#subquery(depth, prefix)} )`,
      () =>
        `${this.#pick(WINDOWS)} ( ${this.#some(0, 1, value)} ) OVER ( ` +
        `${this.#maybe(() => `PARTITION BY ${value()}`)} ORDER BY ${value()} ${this.#pick(FRAMES)} )`,
    );
  }

  #subquery(depth: number, outer: string): string {
    const link = this.#maybe(() => `WHERE i.id ${this.#pick(['=', '<'])} ${outer}id`);
    return `SELECT ${this.#value(depth - 1, 'i.')} FROM b i ${link} ${this.#maybe(() => 'LIMIT 1')}`;
  }

  #select(depth: number, width: number): string {
    const value = (): string => this.#value(depth, 'o.');
    const from = this.#oneOf(
      () => 'a o',
      () =>
        `a o ${this.#pick(JOINS)} b p ON ASOF ( ${this.#value(0, 'o.')} , p.id , -1 , 1 , MIN )`,
      () => `${this.#pick(TABLES)} o`,
      () => `a o ${this.#pick(JOINS)} b p ON ${this.#value(1, 'o.')} = ${this.#value(1, 'p.')}`,
      () => `( SELECT * FROM a ${this.#pick(JOINS)} b USING ( ${COLUMNS.slice(0, 12).join()} ) ) o`,
      () => `a o , TABLE ( GENERATE_SERIES ( ${this.#some(2, 3, () => `${this.#below(4)}`)} ) )`,
      () => `a o , ( VALUES ( ${this.#value(0)} ) , ( ${this.#pick(LITERALS)} ) ) w`,
    );
    const keys = this.#maybe(() => this.#some(width, width, value));
    const grouping = `GROUP BY ${this.#pick([keys, `ROLLUP ( ${keys} )`, `CUBE ( ${keys} )`])}`;
    return [
      `SELECT ${this.#maybe(() => this.#pick(['DISTINCT', 'TOP 2']))}`,
      keys || this.#some(width, width, value),
      `FROM ${from} ${this.#maybe(() => `WHERE ${value()}`)}`,
      keys && `${grouping} ${this.#maybe(() => `HAVING MAX ( ${value()} ) > 0`)}`,
    ].join(' ');
  }

  #query(depth: number): string {
    const width = 1 + this.#below(2);
    const select = (): string => this.#select(depth, width);
    const body = this.#oneOf(
      ...[select, select, select],
      () => `${select()} ${this.#pick(['UNION', 'UNION ALL', 'EXCEPT', 'INTERSECT'])} ${select()}`,
      () => `WITH b AS ( SELECT * FROM a WHERE ${this.#value(1)} ) ${select()}`,
      () =>
        `WITH RECURSIVE c ( id , s ) AS ( SELECT id , ${this.#value(1)} FROM a UNION ` +
        `SELECT a.id , ${this.#value(1, this.#pick(['a.', 'c.']))} FROM c JOIN a ON a.id > c.id ) SELECT * FROM c`,
    );
    const order = this.#maybe(
      () => `ORDER BY ${this.#pick(['1', '2 DESC', this.#value(1, 'o.')])}`,
    );
    return `${body} ${order} ${this.#maybe(() => `LIMIT ${this.#pick(['0', '1 , 2', '?'])}`)}`;
  }

  #change(): string {
    const [table, column] = [this.#pick(TABLES), this.#pick(COLUMNS)];
    const [value, type, file] = [this.#value(2), this.#pick(TYPES), this.#file];
    return this.#pick([
      `INSERT INTO ${table} ( id , ${column} ) VALUES ( ${this.#below(9)} , ${this.#pick(LITERALS)} )`,
      `INSERT INTO ${table} ( id , ${column} ) SELECT id + 1 , ${value} FROM a ON CONFLICT ( id ) DO NOTHING`,
      `UPSERT INTO ${table} ( id , ${column} ) SELECT id , ${value} FROM b`,
      `UPDATE ${table} SET ${column} = ${value} WHERE ${this.#value(1)}`,
      `UPDATE o SET ${column} = ${this.#value(1, 'p.')} FROM ${table} o JOIN b p ON o.id = p.id`,
      `DELETE FROM ${table} WHERE ${value}`,
      `CREATE OR REPLACE TABLE made ( id INT , ${column} ${type} DEFAULT ${this.#pick(LITERALS)} )`,
      `CREATE OR REPLACE TABLE made AS SELECT id , ${value} AS ${column} FROM a`,
      `CREATE OR REPLACE ${this.#pick(['', 'MATERIALIZED'])} VIEW seen AS SELECT * FROM ${table} WHERE ${value}`,
      `ALTER TABLE ${table} ${this.#pick([`ADD extra ${type}`, `ALTER COLUMN ${column} ${type}`, `DROP COLUMN ${column}`, `ADD INDEX ( ${column} )`, 'RENAME TO made'])}`,
      `${this.#pick(['DESCRIBE', 'SHOW CREATE TABLE', 'TRUNCATE TABLE', 'REFRESH VIEW', 'DROP TABLE'])} ${table}`,
      `SELECT * FROM ${this.#pick([file, `read_text ( ${file} )`, file.replaceAll("'", '"'), 'information_schema.columns'])}`,
      this.#pick([`COPY a TO ${file}`, `ATTACH ${file}`, `LOAD INTO a FROM FILE PATHS ${file}`]),
    ]);
  }
}
