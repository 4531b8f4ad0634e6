import type { ComponentChildren } from "preact";
import { useId, useState } from "preact/hooks";
import { messageOf } from "../lib/format";
import { Note } from "./layout";

/** What was entered in a form, by the controls' names. */
export class Entries {
  constructor(private readonly data: FormData) {}
  all = (name: string) => this.data.getAll(name).map(String);
  has = (name: string) => this.data.has(name);
  raw = (name: string) => this.all(name)[0] ?? "";
  text = (name: string) => this.raw(name).trim();
  optional = (name: string) => this.text(name) || undefined;
  file = (name: string) => this.data.getAll(name).find((entry): entry is File => entry instanceof File && !!entry.name);
  number = (name: string) => (this.text(name) ? Number(this.text(name)) : undefined);
}

interface FormProps {
  onSubmit: (entries: Entries) => unknown;
  submit: string;
  /** Replaces the label while the submission runs. */
  working?: string;
  actions?: ComponentChildren;
  children: ComponentChildren;
}

/** A form that waits for its submission, and shows a refusal while keeping what was typed. */
export function Form({ onSubmit, submit, working = submit, actions, children }: FormProps) {
  const [state, setState] = useState<{ busy?: boolean; error?: string }>({});
  async function run(form: HTMLFormElement) {
    if (state.busy) return;
    setState({ busy: true });
    try {
      await onSubmit(new Entries(new FormData(form)));
      setState({});
    } catch (error) {
      setState({ error: messageOf(error) });
    }
  }
  return (
    <form
      class="form"
      autocomplete="off"
      spellcheck={false}
      onSubmit={(event) => {
        event.preventDefault();
        run(event.currentTarget);
      }}
      onKeyDown={(event) => {
        if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) event.currentTarget.requestSubmit();
      }}
    >
      {children}
      {state.error && (
        <Note tone="bad" alert>
          {state.error}
        </Note>
      )}
      <div class="form-actions">
        <button type="submit" class="button primary" aria-disabled={state.busy}>
          {state.busy ? working : submit}
        </button>
        {actions}
      </div>
    </form>
  );
}

interface FieldProps {
  label: string;
  name: string;
  help?: string;
  narrow?: boolean;
}

type ControlProps = { id: string; name: string; "aria-describedby"?: string };

function Field({
  label,
  name,
  help,
  narrow,
  control,
}: FieldProps & { control: (props: ControlProps) => ComponentChildren }) {
  const id = useId();
  return (
    <div class={narrow ? "field narrow" : "field"}>
      <label for={id}>{label}</label>
      {control({ id, name, "aria-describedby": help && `${id}-help` })}
      {help && <small id={`${id}-help`}>{help}</small>}
    </div>
  );
}

interface InputProps extends FieldProps {
  initial?: string;
  placeholder?: string;
  required?: boolean;
  focus?: boolean;
  suggestions?: string[];
  onInput?: (text: string) => void;
}

export function Input({ initial, placeholder, required, focus, suggestions, onInput, ...field }: InputProps) {
  const list = useId();
  const control = (props: ControlProps) => (
    <>
      <input
        {...props}
        {...{ placeholder, required }}
        defaultValue={initial}
        autofocus={focus}
        list={suggestions && list}
        onInput={(event) => onInput?.(event.currentTarget.value)}
      />
      {suggestions && <Suggestions id={list} values={suggestions} />}
    </>
  );
  return <Field {...field} control={control} />;
}

export function Suggestions({ id, values }: { id: string; values: string[] }) {
  return (
    <datalist id={id}>
      {values.map((value) => (
        <option key={value} value={value} />
      ))}
    </datalist>
  );
}

type NumberProps = FieldProps & { initial?: number; placeholder?: string; min: number; max?: number };

export function NumberInput({ initial, placeholder, min, max, ...field }: NumberProps) {
  const control = (props: ControlProps) => (
    <input {...props} {...{ placeholder, min, max }} type="number" defaultValue={initial?.toString()} />
  );
  return <Field narrow {...field} control={control} />;
}

export function TextArea({ initial, placeholder, focus, rows, ...field }: InputProps & { rows: number }) {
  const control = (props: ControlProps) => (
    <textarea {...props} {...{ placeholder, rows }} defaultValue={initial} autofocus={focus} />
  );
  return <Field {...field} control={control} />;
}

export function FileInput({ onChange, ...field }: FieldProps & { onChange: (chosen: boolean) => void }) {
  const control = (props: ControlProps) => (
    <input {...props} type="file" onChange={(event) => onChange(!!event.currentTarget.files?.length)} />
  );
  return <Field {...field} control={control} />;
}

interface SelectProps extends FieldProps {
  options: (string | [value: string, label: string])[];
  /** Without these, the choice is read when the form is submitted. */
  value?: string;
  onChange?: (value: string) => void;
}

export function Select({ options, value, onChange, ...field }: SelectProps) {
  const control = (props: ControlProps) => (
    <select {...props} value={value} onChange={(event) => onChange?.(event.currentTarget.value)}>
      {options.map((option) => {
        const [value, label] = typeof option === "string" ? [option, option] : option;
        return (
          <option key={value} value={value}>
            {label}
          </option>
        );
      })}
    </select>
  );
  return <Field {...field} control={control} />;
}

export function Fields({ children }: { children: ComponentChildren }) {
  return <div class="fields">{children}</div>;
}
