// The pages of a realm, in the order of their tabs: {slug, title, render(page), when(page)}.
export const tabs = [];
