import { lacking } from '../../refusal.js';
import { LONG, stringLiteral, typeNamed } from '../operand.js';
import type { Caller, Rule } from '../operators.js';
import { define, numeric, optional, withAliases } from './signature.js';

function ofCaller(field: keyof Caller): Rule {
  return {
    arity: [0, 0],
    build(_, name, caller) {
      if (!caller) throw lacking(`${name.toUpperCase()} outside SQL`);
      return stringLiteral(caller[field]);
    },
  };
}

export const IDENTITY = withAliases<Rule>({
  'user current_user system_user': ofCaller('user'),
  current_schema: ofCaller('schema'),
  new_uuid: define([], typeNamed('uuid'), 'uuid()'),
  'hash obfuscate': define(
    [({ sql }) => sql, optional((seed, name) => numeric(seed, name).sql, 0)],
    LONG,
    'CASE WHEN $1 IS NOT NULL THEN hash($1, $2) >> 1 END',
  ),
});
