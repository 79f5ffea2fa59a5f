import {
  BaseMapper,
  DelimitedArrayTypeHandler,
  EnumTypeHandler,
  type FillHandler,
  JsonTypeHandler,
  Mapper,
  TableField,
  TableId,
  TableLogic,
  TableName,
  Version,
} from 'nestbatis';
import { beforeEach } from 'vitest';
import { type Kind, type TestOptions, useDatabase } from '../support/databases';

export enum Level {
  Basic,
  Gold,
}

class Audited {
  @TableField({ fill: 'insert' }) createdBy?: string | null;
  @TableField({ fill: 'insertUpdate' }) touchedBy?: string | null;
}

@TableName('member')
export class Member extends Audited {
  @TableId() id!: number;
  @TableField() name!: string | null;
  @TableField() email?: string | null;
  @TableField() age?: number | null;
  @TableField() active?: boolean;
  @TableField({ column: 'order' }) rank?: number;
  @TableField({ typeHandler: JsonTypeHandler }) profile?: unknown;
  @TableField({ typeHandler: DelimitedArrayTypeHandler }) tags?: string[];
  @TableField({ typeHandler: new EnumTypeHandler(Level) }) level?: Level;
  @TableField({ select: false }) secret?: string;
  @TableField({ expression: 'age * 12' }) months?: number;
  @Version() version?: number;
  @TableLogic() deleted?: number;
}

@Mapper(Member)
export class MemberMapper extends BaseMapper<Member> {}

export const MEMBER_TABLE = `create table member (id {id}, name varchar(60), email varchar(60) unique, age integer default 18,
  active boolean default true, {"order"} integer unique, profile {json}, tags varchar(100), level varchar(10), secret varchar(20),
  created_by varchar(20), touched_by varchar(20), version integer not null default 1, deleted smallint)`;

export const auditFill: FillHandler = {
  insertFill(fill) {
    fill.set('createdBy', 'creator');
    fill.set('touchedBy', 'creator');
    fill.set('name', 'not marked for fill');
  },
  async updateFill(fill) {
    await Promise.resolve();
    fill.set('createdBy', 'editor');
    fill.set('touchedBy', 'editor');
  },
};

/** An empty member table for each test, and a record of the SQL that the test sends. */
export function useMembers(kind: Kind, schema: string[] = [], options: TestOptions = {}) {
  const db = useDatabase(kind, [MEMBER_TABLE, ...schema], { fillHandlers: [auditFill], ...options });
  const state = { db, members: undefined as unknown as MemberMapper, sent: [] as string[] };
  beforeEach(async () => {
    state.members = db.factory.getMapper(MemberMapper);
    await db.sql('delete from member');
    state.sent = [];
    const subscription = db.factory.events.subscribe(({ sql, statementId }) => {
      if (!statementId.startsWith('PlainSql')) state.sent.push(sql);
    });
    return () => subscription.unsubscribe();
  });
  return state;
}

export const names = (rows: { name: string | null }[]) => rows.map(({ name }) => name).sort();
