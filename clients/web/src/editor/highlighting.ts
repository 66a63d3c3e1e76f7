import { Decoration, EditorView } from "@codemirror/view";

import { tokensOf } from "../query/tokens";

export const highlighting = EditorView.decorations.compute(["doc"], (state) =>
  Decoration.set(
    tokensOf(state.doc.toString()).map(({ kind, from, to }) =>
      Decoration.mark({ class: `token-${kind}` }).range(from, to),
    ),
  ),
);
