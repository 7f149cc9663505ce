import { createPrivateKey, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createSecureContext, type SecureContext } from 'node:tls';
import { invalidSetting, type ParsedSettings } from './setting-keys.js';

type PemSetting = 'gpudb.tls.ca' | 'gpudb.tls.cert' | 'gpudb.tls.key';

export interface TlsOptions {
  readonly ca?: string;
  readonly rejectUnauthorized: boolean;
  /** Holds the client certificate and its key, where no log or inspector can reach the key. */
  readonly secureContext?: SecureContext;
}

export function tlsOptionsOf(settings: ParsedSettings, urls: readonly URL[]): TlsOptions {
  const ca = readPem(settings, 'gpudb.tls.ca');
  const options = { ca, rejectUnauthorized: settings['gpudb.tls.verify'] ?? true };
  const cert = readPem(settings, 'gpudb.tls.cert');
  const key = readPem(settings, 'gpudb.tls.key');
  if (cert === undefined && key === undefined) return options;
  if (key === undefined) throw invalidSetting('gpudb.tls.cert is set without gpudb.tls.key.');
  if (cert === undefined) throw invalidSetting('gpudb.tls.key is set without gpudb.tls.cert.');
  if (!urls.some(({ protocol }) => protocol === 'https:'))
    throw invalidSetting('gpudb.tls.cert needs a gpudb.url that starts with https://.');
  checkPair(cert, key);
  const secureContext = attempt('gpudb.tls.cert and gpudb.tls.key cannot be used for TLS', () =>
    createSecureContext({ ca, cert, key }),
  );
  return { ...options, secureContext };
}

function checkPair(cert: string, key: string): void {
  if (/BEGIN ENCRYPTED|Proc-Type: 4,ENCRYPTED/.test(key)) {
    throw invalidSetting(
      'The key in gpudb.tls.key is encrypted. Decrypt it first, for example with openssl pkey.',
    );
  }
  const certificate = attempt(
    'gpudb.tls.cert holds no PEM certificate',
    () => new X509Certificate(cert),
  );
  const privateKey = attempt('gpudb.tls.key holds no PEM private key', () => createPrivateKey(key));
  if (!certificate.checkPrivateKey(privateKey))
    throw invalidSetting('gpudb.tls.key is not the key of the certificate in gpudb.tls.cert.');
}

function readPem(settings: ParsedSettings, name: PemSetting): string | undefined {
  const value = settings[name];
  if (value === undefined || value.includes('-----BEGIN')) return value;
  // A key may have been given without its first line. It has no dot, as most file names do.
  const file = /^.{1,300}\.\w+$/.test(value) ? `the file ${value}` : 'its file';
  return attempt(`Cannot read ${name} from ${file}`, () => readFileSync(value, 'utf8'));
}

/** Only the code of a failure is kept, because its message and fields may repeat a key. */
function attempt<T>(problem: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw invalidSetting(`${problem} (${(error as NodeJS.ErrnoException).code}).`);
  }
}
