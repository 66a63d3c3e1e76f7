import {
  autocompletion,
  type Completion,
  type CompletionContext,
  insertCompletionText,
} from "@codemirror/autocomplete";
import { render } from "preact";

import type { Help } from "../server/answers";
import type { Server } from "../server/server";
import { HelpText } from "./help-text";

function optionFor(word: string, help: Help[]): Completion {
  const info = () => {
    const box = document.createElement("div");
    render(HelpText({ help }), box);
    return box;
  };
  return {
    label: word,
    displayLabel: word.replace(/\($/, "(…)"),
    info: help.length > 0 ? info : undefined,
    apply: (view, _, from, to) => {
      const next = view.state.sliceDoc(to, to + 1);
      // The bracket or the quote may be there already.
      const end = to + (/['"(]/.test(next) && word.endsWith(next) ? 1 : 0);
      view.dispatch(insertCompletionText(view.state, word, from, end));
    },
  };
}

/** Completions come from the server, so they match the shell's. */
export function completion(server: Server) {
  const source = async (context: CompletionContext) => {
    if (!context.explicit && context.matchBefore(/[\w.]/) === null) return null;
    // Errors are ignored here; running the query will report them.
    const answer = await server
      .completions(context.state.sliceDoc(0, context.pos))
      .catch(() => null);
    if (answer === null || answer.begun === "g") return null;
    return {
      from: context.pos - answer.begun.length,
      options: answer.candidates.map(({ word, help }) => optionFor(word, help)),
      validFor: (typed: string) => typed.startsWith(answer.begun) && /^\w*$/.test(typed),
    };
  };
  return autocompletion({ override: [source], icons: false, maxRenderedOptions: 200 });
}
