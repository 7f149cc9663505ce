// A real Kafka broker on loopback, for interop tests, the benchmark and the sample segments.
import { type ChildProcess, execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { freePorts } from '../free-ports.js';

const ROOT = dirname(createRequire(import.meta.url).resolve('gpudb-connector/package.json'));
const JARS = join(ROOT, 'build/kafka');
const JAVA = ['-Djava.net.preferIPv4Stack=true', '-cp', `${JARS}/*`];
/** For short runs, in which the optimising compiler only competes for the cores. */
const QUICK = '-XX:TieredStopAtLevel=1';

const run = promisify(execFile);

/** A line for Client.java. */
export type Command = readonly (string | number)[];

export const hex = (value: string | Uint8Array | null): string =>
  value === null ? '-' : Buffer.from(value).toString('hex');

async function installJars(): Promise<void> {
  const [pom, stamp] = [join(ROOT, 'scripts/kafka/pom.xml'), join(JARS, 'installed.xml')];
  if (existsSync(stamp) && readFileSync(stamp).equals(readFileSync(pom))) return;
  rmSync(JARS, { recursive: true, force: true });
  const goal = 'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies';
  await run('mvn', ['-B', '-q', '-f', pom, goal, `-DoutputDirectory=${JARS}`]);
  writeFileSync(stamp, readFileSync(pom));
}

export class Broker implements AsyncDisposable {
  readonly address: string;
  readonly logDir: string;
  readonly #process: ChildProcess;
  readonly #exit: Promise<unknown>;

  private constructor(address: string, logDir: string, child: ChildProcess) {
    this.address = address;
    this.logDir = logDir;
    this.#process = child;
    this.#exit = once(child, 'exit');
  }

  /** Clients wait for it to come up, so this does not. */
  static async start(): Promise<Broker> {
    await installJars();
    const folder = mkdtempSync(join(tmpdir(), 'gpudb-kafka-'));
    const [address, controller] = (await freePorts(2)).map((port) => `127.0.0.1:${port}`);
    const [file, logDir] = [join(folder, 'server.properties'), join(folder, 'logs')];
    const settings = {
      'process.roles': 'broker,controller',
      'node.id': 1,
      'controller.quorum.voters': `1@${controller}`,
      'controller.listener.names': 'CONTROLLER',
      listeners: `PLAINTEXT://${address},CONTROLLER://${controller}`,
      'log.dirs': logDir,
      'log.retention.ms': -1,
      'log.cleaner.backoff.ms': 200,
      'log.flush.start.offset.checkpoint.interval.ms': 200,
      'log.initial.task.delay.ms': 0,
      'auto.create.topics.enable': false,
      'offsets.topic.replication.factor': 1,
      'offsets.topic.num.partitions': 1,
      'group.initial.rebalance.delay.ms': 0,
      'transaction.state.log.replication.factor': 1,
      'transaction.state.log.min.isr': 1,
      'transaction.state.log.num.partitions': 1,
    };
    writeFileSync(
      file,
      Object.entries(settings)
        .map((pair) => pair.join('='))
        .join('\n'),
    );
    await run('java', [
      QUICK,
      ...JAVA,
      'kafka.tools.StorageTool',
      'format',
      '-t',
      'AAAAAAAAAAAAAAAAAAAABw',
      '-c',
      file,
    ]);
    return new Broker(
      address!,
      logDir,
      spawn('java', ['-Xmx1g', ...JAVA, 'kafka.Kafka', file], { stdio: 'ignore' }),
    );
  }

  /** Runs the commands through Kafka's own client, and gives the lines that it prints. */
  async client(commands: Iterable<Command>): Promise<string[]> {
    const child = spawn('java', [
      QUICK,
      ...JAVA,
      join(ROOT, 'scripts/kafka/Client.java'),
      this.address,
    ]);
    Readable.from(commands)
      .map((words: Command) => `${words.join('\t')}\n`)
      .pipe(child.stdin.on('error', () => {}));
    const [output, errors] = await Promise.all([
      text(child.stdout),
      text(child.stderr),
      once(child, 'exit'),
    ]);
    if (child.exitCode !== 0) throw new Error(`Kafka's client failed:\n${errors}`);
    return output.split('\n').filter(Boolean);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#process.kill('SIGKILL');
    await this.#exit;
    rmSync(dirname(this.logDir), { recursive: true, force: true });
  }
}
