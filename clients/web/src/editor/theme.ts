import { EditorView } from "@codemirror/view";

/** The page's stylesheet does not reach into the editor, but its variables do. */
export const theme = EditorView.theme({
  "&": { maxHeight: "32vh", fontSize: "13.5px" },
  "&.cm-focused": { outline: "none" },
  ".cm-scroller": { fontFamily: "var(--mono)", lineHeight: "1.55" },
  ".cm-content": { padding: "10px 0", minHeight: "64px", caretColor: "var(--text)" },
  ".cm-line": { padding: "0 12px" },
  ".cm-placeholder": { color: "var(--faint)" },
  ".token-text": { color: "var(--code-text)" },
  ".token-number": { color: "var(--code-number)" },
  ".token-mark, .token-comment": { color: "var(--muted)" },
  ".cm-lintRange-error": {
    background: "var(--danger-wash)",
    textDecoration: "underline wavy var(--danger)",
    textUnderlineOffset: "4px",
    textDecorationSkipInk: "none",
  },
  ".cm-lintPoint:after": { borderBottomColor: "var(--danger)", scale: "1.6" },
  ".cm-tooltip": {
    background: "var(--surface)",
    color: "var(--text)",
    border: "1px solid var(--line-strong)",
    borderRadius: "6px",
    boxShadow: "var(--shadow)",
  },
  ".cm-tooltip.cm-tooltip-autocomplete > ul": {
    fontFamily: "var(--mono)",
    fontSize: "12.5px",
    minWidth: "180px",
    maxHeight: "232px",
    padding: "4px",
    "& > li": { padding: "3px 8px", borderRadius: "4px" },
    "& > li[aria-selected]": { background: "var(--accent-wash)", color: "var(--text)" },
  },
  ".cm-completionMatchedText": { textDecoration: "none", fontWeight: "700" },
  ".cm-tooltip.cm-completionInfo": {
    padding: "10px 12px",
    margin: "-1px 4px",
    font: "12.5px/1.5 var(--sans)",
    whiteSpace: "normal",
    "& section + section": { marginTop: "14px" },
    "& p": { margin: "6px 0" },
    "& code": { font: "12px/1.5 var(--mono)" },
    "& .forms": { whiteSpace: "pre-wrap", fontWeight: "700" },
    "& .example": { color: "var(--muted)" },
  },
});
