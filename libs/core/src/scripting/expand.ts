import { ConfigurationError, type NestBatisError } from '../errors';
import { flag } from '../settings/value-parsers';
import { LIMITS } from '../support/limits';
import { Attributes, childElements, collect, type Markup, type MarkupElement, unknownElement } from './markup';
import type { Branch, SqlNode } from './sql-node';
import { countOccurrences } from './tokens';
import { fillVariables, type Variables } from './variables';

const ELEMENTS = ['if', 'choose', 'where', 'set', 'trim', 'foreach', 'bind', 'include'];

function overrides(text: string | undefined): string[] {
  return (text ?? '').split('|').flatMap((word) => word.trim() || []);
}

/** Turns a statement's markup into dynamic SQL nodes, with its includes and variables resolved. */
export class Expander {
  readonly faults: NestBatisError[] = [];
  readonly #including: MarkupElement[] = [];
  #depth = 0;
  #nodes = 0;
  #characters = 0;
  #exhausted = false;

  /** `fragment` finds an `<sql>` element by refid, or throws. */
  constructor(private readonly fragment: (refid: string) => MarkupElement) {}

  expand(content: readonly Markup[], variables: Variables): SqlNode[] {
    this.#depth++;
    const nodes = content.flatMap((item) => {
      if (this.#exhausted) return [];
      const location = 'name' in item ? item.location : undefined;
      return collect(this.faults, location, () => this.#item(item, variables)) ?? [];
    });
    this.#depth--;
    return this.#exhausted ? [] : nodes;
  }

  #item(item: Markup, variables: Variables): SqlNode | SqlNode[] {
    if ('name' in item) {
      this.#count(Object.values(item.attributes).join('').length);
      return this.#element(item, variables);
    }
    const text = fillVariables(item.text, variables);
    this.#count(text.length);
    if (countOccurrences(text, '#{') + countOccurrences(text, '${') > LIMITS.parameters) {
      throw new ConfigurationError(`the text has over ${LIMITS.parameters} placeholders. Split the statement.`);
    }
    return { type: 'text', text, locate: (offset) => item.locate(offset) };
  }

  #count(characters: number): void {
    this.#characters += characters;
    const tooDeep = this.#depth > LIMITS.nestingDepth;
    this.#exhausted = tooDeep || ++this.#nodes > LIMITS.expandedNodes || this.#characters > LIMITS.expandedCharacters;
    if (!this.#exhausted) return;
    throw new ConfigurationError(
      tooDeep
        ? `elements and includes nest deeper than ${LIMITS.nestingDepth} levels. Flatten the statement.`
        : `the statement expands past ${LIMITS.expandedNodes} parts or ${LIMITS.expandedCharacters} characters. Split it.`,
    );
  }

  #element(element: MarkupElement, variables: Variables): SqlNode | SqlNode[] {
    const { location } = element;
    const read = (allowed: string): Attributes => this.#attributes(element, allowed, variables);
    const trim = (prefix: string, lead: string[], suffix: string, tail: string[]): SqlNode => {
      const children = this.expand(element.children, variables);
      return { type: 'trim', prefix, suffix, prefixOverrides: lead, suffixOverrides: tail, children, location };
    };
    switch (element.name) {
      case 'if':
        return { type: 'choose', branches: [this.#branch(element, variables)] };
      case 'choose':
        read('');
        return { type: 'choose', branches: this.#branches(element, variables) };
      case 'where':
        read('');
        return trim('WHERE', ['and', 'or'], '', []);
      case 'set':
        read('');
        return trim('SET', [','], '', [',']);
      case 'trim': {
        const attributes = read('prefix prefixOverrides suffix suffixOverrides');
        const [lead, tail] = [attributes.get('prefixOverrides'), attributes.get('suffixOverrides')];
        return trim(attributes.get('prefix') ?? '', overrides(lead), attributes.get('suffix') ?? '', overrides(tail));
      }
      case 'foreach': {
        const attributes = read('collection item index open separator close nullable');
        return {
          type: 'foreach',
          collection: attributes.require('collection'),
          item: attributes.get('item'),
          index: attributes.get('index'),
          open: attributes.verbatim('open') ?? '',
          separator: attributes.verbatim('separator') ?? '',
          close: attributes.verbatim('close') ?? '',
          nullable: attributes.parse('nullable', flag),
          children: this.expand(element.children, variables),
          location,
        };
      }
      case 'bind': {
        const attributes = read('name value');
        return { type: 'bind', name: attributes.require('name'), value: attributes.require('value'), location };
      }
      case 'include':
        return this.#include(element, read('refid').require('refid'), variables);
      default:
        throw unknownElement(element, ELEMENTS);
    }
  }

  #attributes(element: MarkupElement, allowed: string, variables: Variables): Attributes {
    return new Attributes(element, allowed, (text) => fillVariables(text, variables));
  }

  #branch(element: MarkupElement, variables: Variables): Branch {
    const last = element.name === 'otherwise';
    const attributes = this.#attributes(element, last ? '' : 'test', variables);
    const test = last ? undefined : attributes.require('test');
    return { test, children: this.expand(element.children, variables), location: element.location };
  }

  #branches(choose: MarkupElement, variables: Variables): Branch[] {
    const stray = childElements(choose).find(({ name }) => name !== 'when' && name !== 'otherwise');
    if (stray) throw unknownElement(stray, ['when', 'otherwise']);
    const fallbacks = childElements(choose, 'otherwise');
    if (fallbacks[1]) throw new ConfigurationError('<choose> may have one <otherwise> only.', fallbacks[1]);
    return [...childElements(choose, 'when'), ...fallbacks].map((branch) => this.#branch(branch, variables));
  }

  #include(include: MarkupElement, refid: string, outer: Variables): SqlNode[] {
    const properties = new Map<string, string>();
    for (const property of childElements(include)) {
      if (property.name !== 'property') throw unknownElement(property, ['property']);
      const attributes = this.#attributes(property, 'name value', outer);
      const [name, value = ''] = [attributes.require('name'), attributes.verbatim('value')];
      if (properties.has(name)) throw new ConfigurationError(`the property "${name}" is given twice.`, property);
      this.#count(value.length);
      properties.set(name, value);
    }
    const fragment = this.fragment(refid);
    if (this.#including.includes(fragment)) {
      const ids = [...this.#including, fragment].map(({ attributes }) => attributes.id);
      throw new ConfigurationError(`the fragments include each other: ${ids.join(' → ')}. Break the cycle.`);
    }
    this.#including.push(fragment);
    const nodes = this.expand(fragment.children, properties.size ? new Map([...outer, ...properties]) : outer);
    this.#including.pop();
    return nodes;
  }
}
