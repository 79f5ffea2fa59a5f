import type { TestDatabase } from '../support/databases';

export interface Note {
  id?: number | string;
  text: string;
}

export const notesOf = (...texts: string[]): Note[] => texts.map((text) => ({ text }));

/** The key is not the first column, and is not named like its property. */
export const NOTE_TABLE = "create table note (text varchar(20) unique, note_no {id}, state varchar(10) default 'new')";

export const rowsOf = (collection: string, row = '#{n.text}') =>
  `<foreach collection="${collection}" item="n" separator=",">(${row})</foreach>`;

/** The keys that the database holds for the notes, in their order. */
export async function storedKeys(db: TestDatabase, notes: Note[]) {
  const rows = await db.sql('select * from note');
  return notes.map(({ text }) => rows.find((row) => row.text === text).note_no);
}
