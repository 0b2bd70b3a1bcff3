import type { Call, CallShape, Parameter, Value } from "./call.js";

/** Whether two calls name the same class and operation, and so can run as one set. */
export function areAlike(a: CallShape, b: CallShape): boolean {
  return a === b || (a.className === b.className && a.operation === b.operation);
}

/** Gives alike calls one shape that has all their parameters. Each call leaves out those that it did not have. */
export function mergeCalls(
  calls: readonly Call[],
  first: CallShape,
): { shape: CallShape; values: (readonly Value[])[] } {
  if (calls.every((call) => call.shape === first)) return { shape: first, values: calls.map((call) => call.values) };
  const parameters: Parameter[] = [];
  const slotByKey = new Map<string, number>();
  const slotsByShape = new Map<CallShape, number[]>();

  function slotsOf(shape: CallShape): number[] {
    const repeats = new Map<string, number>();
    return shape.parameters.map((parameter) => {
      const identity = JSON.stringify(parameter);
      const repeat = repeats.get(identity) ?? 0;
      repeats.set(identity, repeat + 1);
      const slot = slotByKey.get(identity + repeat) ?? parameters.push(parameter) - 1;
      slotByKey.set(identity + repeat, slot);
      return slot;
    });
  }

  const values = calls.map((call) => {
    const slots = slotsByShape.get(call.shape) ?? slotsOf(call.shape);
    slotsByShape.set(call.shape, slots);
    const merged: Value[] = [];
    slots.forEach((slot, index) => {
      merged[slot] = call.values[index];
    });
    return merged;
  });
  return { shape: { ...first, parameters }, values };
}
