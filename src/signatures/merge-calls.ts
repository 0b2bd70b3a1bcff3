import type { Call, CallShape, Parameter, Value } from "./call.js";

/** Cuts a list where the class or the operation changes. Each stretch can run as one set. */
export function alikeStretches<T>(items: readonly T[], shapeOf: (item: T) => CallShape): T[][] {
  const stretches: T[][] = [];
  let last: CallShape | undefined;
  for (const item of items) {
    const shape = shapeOf(item);
    if (shape === last || (shape.className === last?.className && shape.operation === last.operation))
      stretches.at(-1)?.push(item);
    else stretches.push([item]);
    last = shape;
  }
  return stretches;
}

/** Gives alike calls one shape that has all their parameters. Each call leaves out those that it did not have. */
export function mergeCalls(calls: readonly Call[]): { shape: CallShape; values: (readonly Value[])[] } {
  const first = calls[0]?.shape ?? { className: "", operation: "", parameters: [] };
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
    const merged: Value[] = new Array(parameters.length).fill(undefined);
    slots.forEach((slot, index) => {
      merged[slot] = call.values[index];
    });
    return merged;
  });
  return { shape: { ...first, parameters }, values };
}
