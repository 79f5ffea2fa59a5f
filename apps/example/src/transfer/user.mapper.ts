import { BaseMapper, Mapper, Update, UseDataSource } from 'nestbatis';
import { User } from './user.entity';

@Mapper(User)
export class UserMapper extends BaseMapper<User> {
  @UseDataSource('legacy')
  @Update(
    'create table if not exists user_info (user_no integer primary key, acct varchar(80), mail varchar(200), role_list varchar(200))',
  )
  createSource!: () => Promise<number>;

  @UseDataSource('main')
  @Update(`<script>
    <bind name="time" value="_databaseId == 'mysql' ? 'datetime' : 'timestamp'"/>
    create table if not exists users (
      id integer primary key, nickname varchar(80) not null, email varchar(200) not null unique, roles varchar(200),
      created_at \${time}(3) not null, updated_at \${time}(3) not null
    )</script>`)
  createTarget!: () => Promise<number>;
}
