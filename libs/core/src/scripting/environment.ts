import { LRUCache } from 'lru-cache';
import type { Settings } from '../settings/settings';
import type { DialectName } from '../sql/lexer';
import type { TypeAliases } from '../types/type-aliases';
import type { SqlShape } from './finish';
import type { Piece } from './render-context';

/** A shape, with what it was assembled from. */
export interface KnownShape extends SqlShape {
  readonly template: object;
  readonly dialect: DialectName | undefined;
  readonly pieces: readonly Piece[];
}

const CACHE_CHARACTERS = 8_000_000;
const ENTRY_OVERHEAD = 2_000;

/** What all templates of one configuration share, the bounded caches above all. */
export class ScriptingEnvironment {
  /** By the hash of the pieces. Trimming, joining and lexing happen once per way through a template. */
  readonly shapes = new LRUCache<number, KnownShape>({
    maxSize: CACHE_CHARACTERS,
    sizeCalculation: ({ sql, pieces }) => ENTRY_OVERHEAD + sql.length + pieces.length * 8,
  });
  /** The list that renderings take turns to record their pieces in. Growing a long one anew costs more than filling it. */
  spare: Piece[] | undefined;
  /** Text with its `${}` filled in, which is then read for `#{}`. */
  readonly substitutedPieces = new LRUCache<string, Piece>({
    maxSize: CACHE_CHARACTERS,
    sizeCalculation: (_piece, text) => ENTRY_OVERHEAD + text.length,
  });
  #lastId = 0;

  constructor(
    readonly settings: Settings,
    readonly aliases: TypeAliases,
  ) {}

  /** Scattered, so that sequences of ids rarely hash alike. */
  nextId(): number {
    const id = Math.imul(++this.#lastId, 0x9e3779b1);
    return Math.imul(id ^ (id >>> 15), 0x85ebca6b) >>> 2;
  }
}
