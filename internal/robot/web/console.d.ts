// The console's names for the types in openapi.json. `npm run types` generates the file that they come from.

declare namespace Api {
  type Schemas = import('../../../.cache/api/openapi').components['schemas'];

  type Arguments = Schemas['Arguments'];
  type Results = Schemas['Results'];
  type CommandName = Schemas['Command']['command'];
  type Fields<Name extends CommandName> = NonNullable<Arguments[Name]> & Omit<Schemas['Command'], 'command'>;
  type Result<Name extends CommandName> = NonNullable<Results[Name]>;

  type Activity = Schemas['Activity'];
  type Change = Schemas['Change'];
  type ConstraintReport = Schemas['ConstraintReport'];
  type Decision = Schemas['Decision'];
  type Edit = Schemas['Edit'];
  type Effect = Schemas['Effect'];
  type Event = Schemas['Event'];
  type Failure = Schemas['Failure'];
  type FleetAnswers = Schemas['FleetAnswers']['result'];
  type Generation = Schemas['Generation'];
  type Holidays = Schemas['Holidays'];
  type Lock = Schemas['Lock'];
  type LogEntry = Schemas['LogEntry'];
  type Openings = Schemas['Openings'];
  type Pause = Schemas['Pause'];
  type Problem = Schemas['Problem'];
  type Push = Schemas['Push'];
  type PushRehearsal = Schemas['PushRehearsal'];
  type PushReport = Schemas['PushReport'];
  type Rehearsal = Schemas['Rehearsal'];
  type SiteResource = Schemas['SiteResource'];
  type SiteRobot = Schemas['SiteRobot'];
  type Slot = Schemas['Slot'];
  type Status = Schemas['Status'];
  type Task = Schemas['Task'];
  type Trigger = Schemas['Trigger'];
  type Version = Schemas['Version'];

  type RuleSet = Schemas['RuleSet'];
  type Setting = Schemas['Setting'];
  type Constraint = Schemas['constraint'];
  type Days = NonNullable<Schemas['days']>;
  type NthWeekday = Schemas['nthWeekday'];
  type FollowUp = Schemas['followUp'];
  type Script = Schemas['script'];
  type Step = Schemas['step'];
  type Routines = Schemas['routines'];
  type DayName = keyof NonNullable<Routines['dayBlocks']>;
  type Block = Schemas['block'];
  type Recurring = Schemas['recurring'];
  type Watch = Schemas['watch'];
  type Source = Schemas['source'];
  type Retry = Schemas['retry'];
  type Counter = Schemas['counter'];
  type Resource = NonNullable<Schemas['resource']>;
  type Selector = Schemas['select'];
  type Name = Schemas['name'];

  /** What a setting and a constraint both say. */
  type Timing = Pick<Setting, keyof Setting & keyof Constraint>;

  type KeyOfAny<Part> = Part extends unknown ? keyof Part : never;
  type Entry = Setting | Constraint | FollowUp | Script | Step | Block | Recurring | Watch | Source | Retry | Counter | Resource;

  /** Every key of a rule set that the agent hands back. The others belong to a push, or are shorthand. */
  type RuleKey = Exclude<
    KeyOfAny<RuleSet | Routines | Days | NthWeekday | Entry> | 'expr',
    'revision' | 'author' | 'aud' | '$schema' | 'blocks'
  >;
}

declare namespace Ui {
  type Children = Node | string | number | false | null | undefined | Children[];
  type Attributes = Partial<GlobalEventHandlers> & { style?: Record<string, string>; [name: string]: unknown };

  /** A page is updated whenever the plan may have changed and, if it ticks, every few seconds. */
  type Page = { root: HTMLElement; update: () => Promise<void>; ticks?: () => boolean };

  /** A part of a form. What it reads is as the user typed it: the engine checks it. */
  type Control = { node: HTMLElement; read: () => unknown };
  type Field<Value> = (value: Value | undefined, key: string) => Control;
  /** Makes the control for one key of an object. */
  type Show<Whole> = <Key extends keyof Whole & string>(
    key: Key,
    field: (value: Whole[Key] | undefined, key: string) => Control,
  ) => HTMLElement;
}
