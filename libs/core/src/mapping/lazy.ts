/**
 * The value of a `fetchType="lazy"` property. Awaiting it runs the nested select, once. Until then it is left out of
 * JSON.
 *
 * @example
 * class Blog { posts!: Lazy<Post[]>; }
 * const posts = await blog.posts;
 */
export class Lazy<T> implements PromiseLike<T> {
  readonly #load: () => Promise<T>;
  #loading: Promise<T> | undefined;
  #loaded: { readonly value: T } | undefined;

  constructor(load: () => Promise<T>) {
    this.#load = load;
  }

  get loaded(): boolean {
    return this.#loaded !== undefined;
  }

  then<A = T, B = never>(
    onLoaded?: ((value: T) => A | PromiseLike<A>) | null,
    onFailed?: ((error: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    this.#loading ??= this.#load().then(
      (value) => (this.#loaded = { value }).value,
      (error: unknown) => {
        // A failed load may be tried again.
        this.#loading = undefined;
        throw error;
      },
    );
    return this.#loading.then(onLoaded, onFailed);
  }

  toJSON(): T | undefined {
    return this.#loaded?.value;
  }
}
