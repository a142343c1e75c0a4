import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { ApiError } from './api.js';
import { Resource } from './resource.js';

describe('Resource', () => {
  const page = Object.assign(new EventTarget(), { hidden: false });
  beforeEach(() => {
    vi.useFakeTimers();
    vi.stubGlobal('document', page).stubGlobal('window', globalThis);
  });
  afterEach(() => void vi.unstubAllGlobals().useRealTimers());

  function start<T>(spec: ConstructorParameters<typeof Resource<T>>[1]) {
    const resource = new Resource<T>({ addController() {}, requestUpdate() {} } as any, spec);
    resource.hostConnected();
    resource.hostUpdate();
    return resource;
  }

  it('polls only while the tab is shown and the element is in the page', async () => {
    let loads = 0;
    const resource = start({ load: async () => ++loads, pollMs: () => 1000 });
    await vi.advanceTimersByTimeAsync(2500);
    expect(resource.value).toBe(3);

    page.hidden = true;
    await vi.advanceTimersByTimeAsync(60_000);
    expect(resource.value).toBe(3);
    page.hidden = false;
    page.dispatchEvent(new Event('visibilitychange'));
    await resource.settled;
    expect(resource.value).toBe(4);

    resource.hostDisconnected();
    await vi.advanceTimersByTimeAsync(60_000);
    expect(loads).toBe(4);
  });

  it('never shows a slow answer about an earlier subject', async () => {
    let subject = 'slow';
    const load = () => new Promise((resolve) => setTimeout(resolve, subject === 'slow' ? 500 : 10, subject));
    const resource = start({ subject: () => [subject], load });
    subject = 'quick';
    resource.hostUpdate();
    await vi.advanceTimersByTimeAsync(1000);
    expect(resource.value).toBe('quick');
  });

  it('keeps its value through an outage, but drops it and stops asking once refused', async () => {
    const answers = ['list', new ApiError(503, 'down', ''), new ApiError(401, 'token_expired', ''), 'list'];
    const load = async () => (typeof answers[0] === 'string' ? answers.shift() : Promise.reject(answers.shift()));
    const resource = start({ load, pollMs: () => 1000 });
    await vi.advanceTimersByTimeAsync(1500);
    expect(resource).toMatchObject({ value: 'list', error: { code: 'down' } });
    await vi.advanceTimersByTimeAsync(60_000);
    expect(resource).toMatchObject({ value: undefined, error: { code: 'token_expired' } });
  });
});
