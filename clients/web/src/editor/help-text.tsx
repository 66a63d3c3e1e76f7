import type { Help } from "../server/answers";

export function HelpText({ help }: { help: Help[] }) {
  return (
    <>
      {help.map(({ forms, meaning, example }) => (
        <section>
          <code class="forms">{forms.join("\n")}</code>
          <p>{meaning.split("`").map((part, i) => (i % 2 === 1 ? <code>{part}</code> : part))}</p>
          <code class="example">{example}</code>
        </section>
      ))}
    </>
  );
}
