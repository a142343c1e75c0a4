type Area = 'localStorage' | 'sessionStorage';

// A browser may deny storage, as in a third-party frame. The choice then lasts only as long as the page.

export function recall(area: Area, key: string): string | undefined {
  try {
    return window[area].getItem(`tablekin.${key}`) ?? undefined;
  } catch {
    return undefined;
  }
}

export function remember(area: Area, key: string, value: string | undefined): void {
  try {
    if (value === undefined) window[area].removeItem(`tablekin.${key}`);
    else window[area].setItem(`tablekin.${key}`, value);
  } catch {
    return;
  }
}
