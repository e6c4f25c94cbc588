import type { ScriptedReply, ScriptedRequest } from 'runtree/testing';
import { claim, page, readerInput, writerInput } from '../../designs/research.js';
import { keywordsOf, sharedKeywords, wordsOf } from '../research/keywords.js';
import { type Conversation, readConversation } from './conversation.js';

const DISCLAIMER =
  'A rule-based stand-in, not a language model, quoted the sentences that share words with the question.';
const MAX_PARTS = 6;

/** A query for each clause of the question. */
export function plannerTurn({ input }: ScriptedRequest): ScriptedReply {
  const queries = clausesOf(input).map((clause) => wordsOf(clause).join(' ').slice(0, 500));
  return { json: { queries: queries.length > 0 ? queries : [input.slice(0, 500)] } };
}

/** Quotes the sentences that come nearest to the question. */
export function readerTurn(request: ScriptedRequest): ScriptedReply {
  const conversation = readConversation(request);
  const { question, source } = readerInput.parse(conversation.input);
  const read = readSource(conversation, source);
  if ('toolCalls' in read) return read;
  const sentences = sentencesOf(read.text).map((text) => ({ text }));
  const quotes = nearest(question, sentences).map(({ text }) => text);
  return { json: { source, quotes, unreadable: read.error ?? null } };
}

/** Claims the best quotes as they stand, without those that a check has refused. */
export function writerTurn(request: ScriptedRequest): ScriptedReply {
  const { question, notes, problems = [] } = writerInput.parse(readConversation(request).input);
  const quotes = notes
    .flatMap(({ source, quotes }) => quotes.map((text) => ({ text, source })))
    .filter(({ text }) => !problems.some(({ claim }) => claim.text === text));
  return { json: { claims: nearest(question, quotes), remark: DISCLAIMER } };
}

/** It cannot tell a paraphrase from a falsehood, so only a whole sentence of the source passes. */
export function checkerTurn(request: ScriptedRequest): ScriptedReply {
  const conversation = readConversation(request);
  const { text, source } = claim.parse(conversation.input);
  const read = readSource(conversation, source);
  if ('toolCalls' in read) return read;
  const supported = sentencesOf(read.text).includes(text);
  const reason = read.error ?? `The source ${supported ? 'has' : 'does not have'} this sentence.`;
  return { json: { evidence: supported ? text : '', reason, supported } };
}

type Reading = { toolCalls: [{ name: string; args: unknown }] } | { text: string; error?: string };

/** The call for the next part of a source, or its text once it has been read. */
function readSource({ callsOf }: Conversation, source: string): Reading {
  const calls = callsOf('sources_read');
  const error = calls.at(-1)?.error?.message;
  if (error) return { text: '', error };
  const parts = calls.map(({ result }) => page.parse(result));
  const offset = parts.length === 0 ? 0 : parts.at(-1)?.next;
  if (offset === null || parts.length === MAX_PARTS) return { text: parts.map(({ text }) => text).join('') };
  return { toolCalls: [{ name: 'sources_read', args: { source, offset } }] };
}

function clausesOf(question: string): string[] {
  const clauses = question.split(/[?;]|\band (?=wh|how\b)/i);
  return clauses.filter((clause) => wordsOf(clause).length > 0).slice(0, 4);
}

/** Of prose and list items, without headings, tables, images and code. */
function sentencesOf(text: string): string[] {
  return text
    .replace(/^```[\s\S]*?^```|^(#|\||!\[).*/gm, '')
    .split(/\n[ \t]*(?:\n|[-*] |\d+\. )/)
    .flatMap((block) => block.replace(/\s+/g, ' ').split(/(?<=[.!?]) (?=[^a-z])/))
    .map((sentence) => sentence.trim())
    .filter((sentence) => sentence !== '' && sentence.length <= 600);
}

/** For each clause, the two passages that have most of its keywords, and more than half of them. */
function nearest<Passage extends { text: string }>(question: string, passages: Passage[]): Passage[] {
  const best = clausesOf(question).flatMap((clause) => {
    const keywords = keywordsOf(clause);
    return passages
      .map((passage) => ({ passage, shared: sharedKeywords(keywords, passage.text).length }))
      .filter(({ shared }) => shared > keywords.size / 2)
      .sort((a, b) => b.shared - a.shared)
      .slice(0, 2);
  });
  return [...new Set(best.map(({ passage }) => passage))];
}
