import { Page, type PageResult } from '../paging';
import { QueryWrapper } from '../wrappers/query-wrapper';

interface Selects<T> {
  selectList(wrapper: QueryWrapper<T>): Promise<T[]>;
  selectOne(wrapper: QueryWrapper<T>): Promise<T | null>;
  selectCount(wrapper: QueryWrapper<T>): Promise<number>;
  selectPage(page: Page, wrapper: QueryWrapper<T>): Promise<PageResult<T>>;
  selectCursor(wrapper: QueryWrapper<T>): AsyncIterable<T>;
}

/**
 * A wrapper that knows its mapper.
 *
 * @example
 * const newest = await users.query().like('name', text).orderByDesc('id').page(new Page(1, 20));
 */
export class MapperQuery<T> extends QueryWrapper<T> {
  readonly #mapper: Selects<T>;

  constructor(mapper: Selects<T>) {
    super();
    this.#mapper = mapper;
  }

  list(): Promise<T[]> {
    return this.#mapper.selectList(this);
  }

  one(): Promise<T | null> {
    return this.#mapper.selectOne(this);
  }

  count(): Promise<number> {
    return this.#mapper.selectCount(this);
  }

  page(page: Page): Promise<PageResult<T>>;
  page(current: number, size: number): Promise<PageResult<T>>;
  async page(page: Page | number, size?: number): Promise<PageResult<T>> {
    return await this.#mapper.selectPage(page instanceof Page ? page : new Page(page, size), this);
  }

  cursor(): AsyncIterable<T> {
    return this.#mapper.selectCursor(this);
  }
}
