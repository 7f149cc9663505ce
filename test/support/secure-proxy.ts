import { join } from 'node:path';
import selfsigned from 'selfsigned';
import { scratchFolder } from './child.js';
import { httpProxy } from './http-proxy.js';

/** A self-signed certificate for 127.0.0.1, and its key. */
export async function certificate(name) {
  const { private: key, cert } = await selfsigned.generate([{ name: 'commonName', value: name }], {
    keyType: 'ec',
    algorithm: 'sha256',
    extensions: [{ name: 'subjectAltName', altNames: [{ type: 7, ip: '127.0.0.1' }] }],
  });
  return { key, cert };
}

/** An `httpProxy` that speaks HTTPS, and the file of its self-signed certificate. */
export async function secureProxy(target) {
  const { key, cert } = await certificate('test');
  const proxy = await httpProxy(target, { tls: { key, cert } });
  return { proxy, ca: join(scratchFolder({ 'ca.pem': cert }), 'ca.pem') };
}
