import { invalidChoice, lacking, refusal } from '../refusal.js';
import type { Context } from '../state/context.js';
import type { Handler } from './handler.js';

const PERMISSIONS =
  'admin connect create delete execute insert monitor read send_alert update user_admin write';
const ABSENT_KINDS = 'catalog context credential datasink datasource directory graph proc sql_proc';

const EXISTS = new Map<string, (name: string, context: Context) => boolean>([
  ['system', () => true],
  ['schema', (name, { catalog }) => catalog.hasSchema(name)],
  ['table', (name, { catalog }) => catalog.find(name) !== undefined],
  ['table_monitor', (name, { monitors }) => monitors.all().some(({ id }) => id === name)],
  ...ABSENT_KINDS.split(' ').map((kind) => [kind, () => false] as const),
]);

/** Whoever may connect may do anything to an object that exists. */
export const hasPermission: Handler<'/has/permission'> = (request, context) => {
  const { principal, object, object_type, permission } = request;
  const exists = EXISTS.get(object_type.toLowerCase());
  if (!exists) throw invalidChoice(object_type, [...EXISTS.keys()]);
  if (!PERMISSIONS.split(' ').includes(permission.toLowerCase()))
    throw invalidChoice(permission, PERMISSIONS.split(' '));
  if (principal !== '' && principal !== context.user)
    throw lacking('the permissions of other users');
  const has_permission = exists(object, context);
  if (!context.options.flag('no_error_if_not_exists') && !has_permission)
    throw refusal(`The ${object_type} '${object}' does not exist.`);
  return { principal, object, object_type, permission, has_permission, filters: {} };
};
