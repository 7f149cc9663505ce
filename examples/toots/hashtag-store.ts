import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import * as aws from '@aws-sdk/client-dynamodb';

const TableName = 'toot_hashtags';

export type Uses = readonly [
  key: readonly [hashtag: string, language: string],
  statusIds: string[],
];

/** A count and the status ids for each hashtag and language. An item's 400 KB hold about 20,000 ids. */
export class HashtagStore implements AsyncDisposable {
  readonly #config: aws.DynamoDBClientConfig;
  readonly #close: () => Promise<unknown>;

  private constructor(config: aws.DynamoDBClientConfig, close: () => Promise<unknown>) {
    this.#config = config;
    this.#close = close;
  }

  /** At a named endpoint the SDK finds the user's region and credentials. */
  static async open(endpoint: string | undefined): Promise<HashtagStore> {
    if (endpoint !== undefined) return new HashtagStore({ endpoint }, () => Promise.resolve());
    const server = (await import('dynalite')).default({ createTableMs: 0 });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const config: aws.DynamoDBClientConfig = {
      endpoint: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
      region: 'local',
      credentials: { accessKeyId: 'dummy', secretAccessKey: 'dummy' },
      defaultsMode: 'standard',
    };
    console.log('No --dynamodb endpoint was given, so the counts go to dynalite, in memory.');
    return new HashtagStore(config, () => new Promise((closed) => server.close(closed)));
  }

  async createTable(): Promise<void> {
    using client = this.#client();
    const keys = { language: 'HASH', hashtag: 'RANGE' } as const;
    try {
      await client.createTable({
        TableName,
        BillingMode: 'PAY_PER_REQUEST',
        KeySchema: Object.entries(keys).map(([AttributeName, KeyType]) => ({
          AttributeName,
          KeyType,
        })),
        AttributeDefinitions: Object.keys(keys).map((AttributeName) => ({
          AttributeName,
          AttributeType: 'S',
        })),
      });
    } catch (error) {
      if (!(error instanceof aws.ResourceInUseException)) throw error;
    }
    await aws.waitUntilTableExists({ client, minDelay: 1, maxWaitTime: 120 }, { TableName });
  }

  /** Adds one partition, through a client of its own. A status that is added again counts once. */
  async add(partition: AsyncIterable<Uses>): Promise<void> {
    using client = this.#client();
    for await (const [[hashtag, language], statusIds] of partition) {
      const item = { TableName, Key: { language: { S: language }, hashtag: { S: hashtag } } };
      // The count is the size of the set, so both requests are safe to send again.
      const { Attributes } = await client.updateItem({
        ...item,
        UpdateExpression: 'ADD statusIds :ids, uses :zero',
        ExpressionAttributeValues: { ':ids': { SS: [...new Set(statusIds)] }, ':zero': { N: '0' } },
        ReturnValues: 'ALL_NEW',
      });
      try {
        await client.updateItem({
          ...item,
          UpdateExpression: 'SET uses = :count',
          // If another writer has added ids since, it sets the count.
          ConditionExpression: 'size(statusIds) = :count',
          ExpressionAttributeValues: { ':count': { N: String(Attributes!.statusIds!.SS!.length) } },
        });
      } catch (error) {
        if (!(error instanceof aws.ConditionalCheckFailedException)) throw error;
      }
    }
  }

  async countsIn(language: string): Promise<[hashtag: string, count: number][]> {
    using client = this.#client();
    const query = {
      TableName,
      ConsistentRead: true,
      KeyConditionExpression: '#language = :language',
      ProjectionExpression: 'hashtag, uses',
      ExpressionAttributeNames: { '#language': 'language' },
      ExpressionAttributeValues: { ':language': { S: language } },
    };
    const counts: [string, number][] = [];
    for await (const { Items = [] } of aws.paginateQuery({ client }, query))
      for (const { hashtag, uses } of Items) counts.push([hashtag!.S!, Number(uses!.N)]);
    return counts;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#close();
  }

  #client(): aws.DynamoDB & Disposable {
    const client = new aws.DynamoDB(this.#config);
    return Object.assign(client, { [Symbol.dispose]: () => client.destroy() });
  }
}
