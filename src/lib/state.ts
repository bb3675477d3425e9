/** Makes a function that gives the state of each owner, such as a site or a request. The state is made on first use. */
export function stateOf<Owner extends object, State>(make: (owner: Owner) => State): (owner: Owner) => State {
  const states = new WeakMap<Owner, State>();
  return (owner) => {
    const known = states.get(owner);
    if (known !== undefined || states.has(owner)) return known as State;
    const state = make(owner);
    states.set(owner, state);
    return state;
  };
}
