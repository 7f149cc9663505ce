import { createHash } from 'node:crypto';

/** Tells whether an Authorization header lets a request in. */
export type Authorizer = (header: string | undefined) => boolean;

// Digests are compared, so the time that a comparison takes gives no secret away.
function digest(scheme: string, secret: string | Buffer): string {
  return createHash('sha256').update(`${scheme} `).update(secret).digest('hex');
}

/** With neither users nor tokens, everyone is let in. */
export function authorizerOf(
  users: Readonly<Record<string, string>> | undefined,
  tokens: readonly string[] | undefined,
): Authorizer {
  if (!users && !tokens) return () => true;
  const accepted = new Set([
    ...Object.entries(users ?? {}).map(([name, password]) =>
      digest('basic', `${name}:${password}`),
    ),
    ...(tokens ?? []).map((token) => digest('bearer', token)),
  ]);
  return (header = '') => {
    const [, name = '', secret = ''] = /^(\w+) +(.*)$/.exec(header) ?? [];
    const scheme = name.toLowerCase();
    return accepted.has(
      digest(scheme, scheme === 'basic' ? Buffer.from(secret, 'base64') : secret),
    );
  };
}

/** The name in a Basic header. Any other request is anonymous. */
export function userOf(header = ''): string {
  const secret = /^basic +(.*)$/i.exec(header)?.[1] ?? '';
  return /^[^:]+/.exec(Buffer.from(secret, 'base64').toString())?.[0] ?? 'anonymous';
}
