import type { LitElement } from 'lit';
import type { Suggestion, Verdict } from '#libs/suggestions';
import { type Api, asApiError } from '../shared/api.js';
import { emit } from './events.js';
import { idsOf } from './folding.js';
import { sendVerdict } from './requests.js';

/** Sends the user's verdicts on one table's suggestions, in the order given, and keeps the keyboard's place. */
export class Verdicts {
  /** By id. These stay in the list as a line with an Undo button. */
  readonly justDismissed = new Map<string, Suggestion>();
  /** Why the last verdict was not saved. */
  problem?: string;
  /** Set once the server has said that this viewer may give no feedback. */
  refused = false;
  private queue: Promise<void> = Promise.resolve();

  constructor(
    private readonly host: LitElement,
    private readonly table: string,
    private readonly api: () => Api,
    private readonly reload: () => Promise<unknown>,
  ) {}

  toggleAccepted({ table, accepted }: Suggestion): void {
    this.give([table.id], accepted ? null : 'accepted', '.accept');
  }

  /** The whole run of snapshots goes, or the next of them would take this one's place. */
  dismiss(suggestion: Suggestion): void {
    this.give(idsOf([suggestion]), 'dismissed', '.undo', () => this.justDismissed.set(suggestion.table.id, suggestion));
  }

  undo(suggestion: Suggestion): void {
    const { table, accepted } = suggestion;
    this.give(idsOf([suggestion]), null, '.dismiss', async () => {
      if (accepted) await sendVerdict(this.api(), this.table, table.id, 'accepted');
      await this.reload();
      this.justDismissed.delete(table.id);
    });
  }

  restore(id: string): void {
    this.give([id], null, '.dismiss');
  }

  private give(ids: string[], verdict: Verdict | null, focusOn: string, onSaved?: () => unknown): void {
    this.queue = this.queue.then(async () => {
      try {
        for (const id of ids) await sendVerdict(this.api(), this.table, id, verdict);
        await onSaved?.();
        this.problem = undefined;
        emit(this.host, 'feedback', { ids, verdict });
      } catch (cause) {
        const error = asApiError(cause);
        this.refused = error.code === 'right_missing';
        this.problem = this.refused ? 'Your access does not include feedback.' : `Not saved. ${error.message}`;
      }
      const hadFocus = this.host.matches(':focus-within');
      await this.reload();
      this.host.requestUpdate();
      await this.host.updateComplete;
      if (hadFocus) this.refocus(ids[0], focusOn);
    });
  }

  /** The pressed button may have been replaced, or moved to another section. */
  private refocus(id: string, selector: string): void {
    const root = this.host.shadowRoot!;
    if (document.activeElement !== document.body) return;
    const button = root.querySelector<HTMLElement>(`[data-id="${CSS.escape(id)}"] ${selector}`);
    (button?.checkVisibility() ? button : root.querySelector('h2'))?.focus();
  }
}
