import { expect, test } from 'vitest';
import { redactor } from '../../src/cli/check/redaction.js';

const redact = redactor({ 'gpudb.url': 'https://alice:p%40ss:word@db.corp.example' }, undefined);

test('a report hides the user and the password of a URL', () => {
  expect(redact("User 'alice' gave p@ss:word")).toBe("User '<hidden>' gave <hidden>");
});

test("a report hides the hosts in another server's certificate", () => {
  expect(redact("is not in the cert's altnames: DNS:one.corp.example, DNS:*.corp.example.")).toBe(
    "is not in the cert's altnames: DNS:<hidden>, DNS:<hidden>.",
  );
  expect(redact("is not cert's CN: one.corp.example.")).toBe("is not cert's CN: <hidden>.");
});
