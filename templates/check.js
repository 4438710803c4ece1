// A check with no form around it: reading a value, running the steps, and the verdict. It follows checking/runner.py.
const say = (key, values = {}) => WORDS[key].replace(/\{(\w+)\}/g, (_, name) => values[name]);
const TOLERANCE = 1e-9;
const PURE_NUMBER = { label: "", size: 1, offset: 0 };
const toSi = (number, unit) => number * unit.size + unit.offset;
const fromSi = (value, unit) => (value - unit.offset) / unit.size;
const roundedUp = (utilisation) => (Math.ceil(utilisation * 1000 - 5e-6) / 1000).toFixed(3);
const withUnit = (number, unit) => `${number} ${unit.label}`.trim();

function numberText(value, digits = 5) {
  const number = Number(value.toPrecision(digits));
  const isExtreme = number !== 0 && Math.abs(Math.log10(Math.abs(number)) - 1.5) > 5.5;
  return isExtreme ? number.toExponential() : String(number);
}

// The option or the label that stands for a value of a quantity, if one does.
function wordFor(quantity, value) {
  return quantity.options[value] ?? quantity.labels.find(([, own]) => Math.abs(value - own) <= TOLERANCE * Math.abs(own))?.[0];
}

const valueText = (quantity, value) => wordFor(quantity, value) ?? withUnit(numberText(fromSi(value, quantity.unit)), quantity.unit);

// Full-width characters become plain ones. Others stay, since Unicode's own forms would make 103 of 10³.
const plainText = (text) => text.replace(/[！-～]/g, (wide) => wide.normalize("NFKC")).replaceAll("−", "-").trim();

function admits(input, value) {
  const COMPARE = { ">=": "ge", "<=": "le", ">": "gt", "<": "lt" };
  const isInside = input.bounds.every(({ op, edge }) => FUNCTIONS[COMPARE[op]](value, edge) === 1);
  return Number.isFinite(value) && isInside && (!input.integer || Number.isInteger(value));
}

// A tolerance without its ±, as Input.unsigned has it.
const unsigned = (input, text) => (input.isTolerance ? text.replace(/^\s*(±|\+\/?-)\s*(?=[\d.,])/, "") : text);

// The value in SI of a number or a label that is typed for an input, or else a problem in words.
function readNumber(input, typed, unit) {
  const text = unsigned(input, typed);
  const label = input.labels.find(([word]) => word.toLowerCase() === text.toLowerCase());
  if (label) return { value: label[1] };
  if (/^[+-]?[1-9]\d{0,2},\d{3}$/.test(text)) return { problem: say("calculator.two_readings") };
  if (!/^[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?$/i.test(text)) return { problem: say("calculator.not_a_number") };
  const value = toSi(Number(text.replace(",", ".")), unit);
  if ((unit.offset || input.isTemperature) && value < -TOLERANCE) return { problem: say("calculator.below_absolute_zero") };
  if (admits(input, value)) return { value };
  return { problem: input.limits ? say("calculator.out_of_range", input) : say("calculator.not_a_number") };
}

// `code` is printed from the rule, `lists` are the tables' numbers, and `functions` are what the code calls.
function makeCheck(data, code, lists, functions) {
  const run = (step, values) => step(values, lists, functions);

  // The value of each step. `given` has entries by their places, and the others take their defaults.
  function calculate(given, steps = code.steps) {
    const values = [];
    steps.forEach((step, place) => {
      const value = given[place] ?? (step ? run(step, values) : NaN);
      values.push(Number.isFinite(value) ? value : NaN);
    });
    return values;
  }

  // Each of some remarks, with its numbers put in between its texts.
  function worded(values, remarks = data.remarks, steps = code.numbers) {
    const numbers = steps.map((number) => run(number, values));
    return remarks.map(({ texts, decimals }) =>
      texts.reduce((before, after) => {
        const number = numbers.shift();
        return before + (Number.isNaN(number) ? data.noValue : number.toFixed(decimals)) + after;
      }),
    );
  }

  // The first guard that is broken decides. One that cannot be evaluated makes an error, and never a pass.
  function judge(given) {
    const values = calculate(given);
    const states = code.guards.map((guard) => run(guard, values));
    const utilisation = values[data.utilisation];
    if (states.includes(0)) {
      const broken = states.indexOf(0);
      const { verdict, message: cause, isConflict } = data.guards[broken];
      const isLeft = (_, place) => data.sides[place].guard === broken && run(code.sides[place], values) === 1;
      const side = worded(values, data.sides, code.sideNumbers).find(isLeft);
      return { values, verdict, cause, isConflict, message: side ? `${cause}; ${side}` : cause };
    }
    if (states.includes(NaN) || Number.isNaN(utilisation)) return { values, verdict: "error", message: data.undefined };
    const message = worded(values).filter((_, place) => run(code.remarks[place], values) === 1).join("; ");
    const governing = data.conditions?.[values[data.governing]];
    return { values, utilisation, governing, message, verdict: utilisation <= data.limit ? "pass" : "fail" };
  }

  return { data, code, run, calculate, judge, inputNamed: (name) => data.inputs.find((input) => input.name === name) };
}

// Appends an element, with some text if that is given.
function append(parent, tag, text = "", className = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  if (className) element.className = className;
  return element;
}

// Whether the text has reached the clipboard.
async function copyText(text) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    return false;
  }
}
