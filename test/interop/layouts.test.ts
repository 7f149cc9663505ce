import { beforeAll, expect, test } from 'vitest';
import { LAYOUTS } from '../../src/local/endpoints/layouts.js';
import { ALL_LAYOUTS } from '../support/field-values.js';
import { python } from './python.js';

let vendor;
beforeAll(async () => (vendor = await python('vendor_schemas', 'endpoints')));

/** An Avro type in the notation of our layouts. */
function notation(type) {
  if (Array.isArray(type)) return type.map(notation).join('|');
  return typeof type === 'string' ? type : `${type.type}<${notation(type.items ?? type.values)}>`;
}

const layoutOf = ({ fields }) => fields.map(({ name, type }) => [name, notation(type)]);

// The vendor's client has dropped this endpoint of servers before 6.2.
const current = Object.keys(LAYOUTS).filter((path) => path !== '/admin/getshardassignments');

test.each(current)("%s has the vendor's fields, in the vendor's order", (path) => {
  const { request, response, dataType } = LAYOUTS[path];
  expect(Object.entries(request)).toEqual(layoutOf(vendor[path].request));
  expect(Object.entries({ ...response, info: 'map<string>' })).toEqual(
    layoutOf(vendor[path].response),
  );
  expect(dataType).toBe(vendor[path].response.name);
});

test("the table of all endpoints is the vendor's", () => {
  const plain = (layout) =>
    Object.entries(layout).map(([name, type]) => [name, type.replace('bigint', 'long')]);
  const tableOf = (endpoints, fieldsOf) =>
    Object.fromEntries(
      Object.entries(endpoints).map(([path, { request, response }]) => [
        path,
        [request, response].map(fieldsOf),
      ]),
    );
  expect(tableOf(ALL_LAYOUTS, plain)).toEqual(tableOf(vendor, layoutOf));
});
