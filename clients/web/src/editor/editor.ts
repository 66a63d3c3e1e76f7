import { acceptCompletion, closeCompletion } from "@codemirror/autocomplete";
import { history, historyKeymap, insertNewline, standardKeymap } from "@codemirror/commands";
import { setDiagnostics } from "@codemirror/lint";
import { EditorView, highlightSpecialChars, keymap, placeholder } from "@codemirror/view";

import type { Span } from "../server/answers";
import type { Server } from "../server/server";
import { completion } from "./completion";
import { highlighting } from "./highlighting";
import { theme } from "./theme";

export class Editor {
  /** To be put on the page. */
  readonly element = document.createElement("div");
  readonly #view: EditorView;

  constructor(server: Server, onRun: () => void) {
    const run = (view: EditorView) => {
      closeCompletion(view);
      onRun();
      return true;
    };
    // In a shadow root CodeMirror needs no <style>, which the content security policy forbids.
    const root = this.element.attachShadow({ mode: "open" });
    this.#view = new EditorView({
      root,
      parent: root,
      extensions: [
        keymap.of([
          { key: "Mod-Enter", run },
          { key: "Enter", run: insertNewline },
          { key: "Tab", run: acceptCompletion },
          ...historyKeymap,
          ...standardKeymap,
        ]),
        history(),
        completion(server),
        highlighting,
        highlightSpecialChars(),
        theme,
        placeholder("Type a query, starting with g."),
        EditorView.lineWrapping,
        EditorView.contentAttributes.of({ "aria-label": "Query" }),
      ],
    });
  }

  get text(): string {
    return this.#view.state.doc.toString();
  }

  /** Setting the text also clears any error underline. */
  set text(text: string) {
    const { state } = this.#view;
    if (text !== this.text) {
      const insert = state.toText(text);
      const changes = { from: 0, to: state.doc.length, insert };
      this.#view.dispatch({ changes, selection: { anchor: insert.length } });
    }
    this.#view.dispatch(setDiagnostics(this.#view.state, []));
  }

  /** Underlines a mistake in `query`, unless the text has changed since. */
  mark(query: string, span: Span, message: string): void {
    if (query !== this.text) return;
    const bytes = new TextEncoder().encode(query);
    const position = (byte: number) => new TextDecoder().decode(bytes.slice(0, byte)).length;
    const [from, to] = [position(span.begin), position(span.end)];
    this.#view.dispatch(
      setDiagnostics(this.#view.state, [{ from, to, message, severity: "error" }]),
    );
  }

  focus(): void {
    this.#view.focus();
  }

  destroy(): void {
    this.#view.destroy();
  }
}
