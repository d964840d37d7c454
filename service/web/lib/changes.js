// What differs between two jobs, in the words of the screen.

export const changesSince = () => null;
