// Checked by the compiler only: each @ts-expect-error fails the type check if its line compiles.
import { type KeysetPage, type KeysetResult, mapped, type Page, type PageResult, Param, SelectPage } from 'nestbatis';

export class Signatures {
  @SelectPage('select 1 where a = #{name}')
  byObject!: (page: Page, query: { name: string }) => Promise<PageResult<object>>;

  @SelectPage('select 1 where a = #{anything}')
  byScalar!: (id: number, page: KeysetPage) => Promise<KeysetResult<object>>;

  @SelectPage('select 1 where a = #{name}')
  byParam(page: Page, @Param('name') filter: { other: string }): Promise<PageResult<object>> {
    return mapped(page, filter);
  }

  // @ts-expect-error The parameter has no such property.
  @SelectPage('select 1 where a = #{nmae}')
  misspelt!: (page: Page, query: { name: string }) => Promise<PageResult<object>>;

  // @ts-expect-error The page is not a parameter.
  @SelectPage('select 1 where a = #{size}')
  pageAsParameter!: (page: Page) => Promise<PageResult<object>>;

  // @ts-expect-error A page is not an array.
  @SelectPage('select 1')
  array!: (page: Page) => Promise<object[]>;

  // @ts-expect-error A keyset page has no total.
  @SelectPage('select 1')
  mixed!: (page: KeysetPage) => Promise<PageResult<object>>;

  // @ts-expect-error It takes no page.
  @SelectPage('select 1')
  pageless!: (query: { name: string }) => Promise<PageResult<object>>;
}
