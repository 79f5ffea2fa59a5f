import { Injectable } from '@nestjs/common';
import { BaseService, InjectMapper, Transactional, UseDataSource } from 'nestbatis';
import type { User } from './user.entity';
import { UserMapper } from './user.mapper';

const BATCH_SIZE = 1_000;

@Injectable()
export class TransferJob extends BaseService<User, UserMapper> {
  constructor(@InjectMapper(UserMapper) users: UserMapper) {
    super(users);
  }

  /** Makes both tables, and gives an empty source some users to transfer. */
  @UseDataSource('legacy')
  async prepare(sampleSize: number): Promise<void> {
    await this.baseMapper.createSource();
    await this.baseMapper.createTarget();
    if (await this.exists()) return;
    const sample = (id: number): User => ({
      id,
      nickname: `user${id}`,
      email: `user${id}@example.com`,
      roles: id % 10 ? ['reader'] : ['reader', 'editor'],
    });
    await this.saveBatch(Array.from({ length: sampleSize }, (_, index) => sample(index + 1)));
  }

  /**
   * Streams every user from the old database to the new one, in one transaction: a failure leaves the target as it
   * was. It can be run again, since `saveOrUpdateBatch` looks for each row in the database that it writes to.
   */
  @Transactional()
  @UseDataSource({ read: 'legacy', write: 'main' })
  async run(onProgress: (done: number, total: number) => void): Promise<number> {
    const total = await this.count();
    const batch: User[] = [];
    let done = 0;
    const flush = async (): Promise<void> => {
      await this.saveOrUpdateBatch(batch);
      onProgress((done += batch.splice(0).length), total);
    };
    for await (const user of this.query().orderByAsc('id').cursor()) {
      if (batch.push(user) === BATCH_SIZE) await flush();
    }
    if (batch.length) await flush();
    return done;
  }
}
