import fc from 'fast-check'
import { expect, test } from 'vitest'
import { folder } from '../fixtures/folder.js'
import { lang } from '../index.js'
import { readPhp } from './php.js'

const php = String.raw
const literal = (source) => readPhp(`<?php return [${source}, 'after'];`).data[0]

test.each([
  "<?php\n// +------\n/** doc */\nreturn array(\n  # note\n  'a' => 'A', // note\n);\n?>\n\n",
  "<?php\ndeclare (strict_types = 1);\nnamespace app\\lang;\nuse think\\Lang;\nreturn ['a' => 'A'];",
  "\n<?PHP namespace app { RETURN ARRAY('a' => 'old', \"a\" => ('A')); }",
  "<? return ['a' => 'A'] ?>",
])('reads %j', (source) => {
  expect(readPhp(source).data).toEqual({ a: 'A' })
})

test.each([
  [php`'it\'s \\ \n $a ?> // \\\'x'`, php`it's \ \n $a ?> // \'x`],
  [php`"\"\t\n\\n \$a $ 5 \q \' {:a} \\\""`, '"\t\n\\n $a $ 5 \\q \\\' {:a} \\"'],
  [php`"\xE4\xB8\xAD \101 \u{1F600} \x \\x41"`, php`中 A 😀 \x \x41`],
  [`'a' . "b"\n . 1 . PHP_EOL . ('c' . 'd')`, 'ab1\ncd'],
  ['<<<EOT\n  a "b" \\"\\t\n\n    EOTX\n  EOT', 'a "b" \\"\t\n\n  EOTX'],
  ['<<<"EOT"\na\n\nEOT', 'a\n'],
  ["<<<'EOT'\n\t$a \\n\n\tEOT", '$a \\n'],
  ['<<<EOT\nEOT', ''],
  ["<<<A\n  one\n  A . <<<'A'\ntwo\nA", 'onetwo'],
  ['-1.50', '-1.5'],
  ['0x1F . 017 . 1_000', '31151000'],
  ['null', null],
])('the value of %s', (source, expected) => {
  expect(literal(source)).toBe(expected)
})

test('keys are numbered as in PHP', () => {
  const { data } = readPhp("<?php return ['a', 404 => 'b', 'c', '500' => 'd', 'e', -1 => 'f', '__proto__' => ['g']];")
  expect(JSON.stringify(data)).toBe('{"0":"a","404":"b","405":"c","500":"d","501":"e","-1":"f","__proto__":{"0":"g"}}')
})

test('any text survives being written as a PHP string', () => {
  const unit = fc.constantFrom('\\', "'", '"', '$', '{', '}', 'n', 'x41', '\n', '?>', '/*', '中', '😀')
  const property = fc.property(fc.string({ unit }), (text) => {
    expect(literal(`'${text.replace(/[\\']/g, '\\$&')}'`)).toBe(text)
    expect(literal(`"${text.replace(/[\\"$]/g, '\\$&')}"`)).toBe(text)
  })
  fc.assert(property, { seed: 1, numRuns: 1000 })
})

test.each([
  ["'b' => $name", 'not a literal'],
  ['\'b\' => "Hi $name"', 'not a literal'],
  ["'b' => <<<E\n{$name}\nE", 'not a literal', 5],
  ["'b' => 'x' . date('Y')", 'date'],
  ["'b' => APP_NAME", 'APP_NAME'],
  ["Code::OK => 'x'", 'Code::OK'],
  ["'b' => include 'x.php'", 'include'],
  ["'b' => `id`", 'not a literal'],
  ["'b' => 1 + 1", 'not a literal'],
  ["...['x']", 'not a literal'],
  ["'b' => 'x' 'c' => 'y'", 'not valid PHP'],
  ["'b' => 'x'， 'c' => 'y'", 'not valid PHP'],
  ["'b' => 'x',,", '`,`'],
  ['\'b\' => "\\xC4\\xE3"', 'not UTF-8'],
  ["'b' => '{n, plural,'", 'ICU'],
])('%s fails with its file and line', (entry, reason, line = 4) => {
  const dir = folder({ 'en.php': `<?php\nreturn [\n'a' => 'A',\n${entry}\n];` })
  expect(() => lang({ dir })).toThrow(new RegExp(`en\\.php, line ${line}: .*${reason}`))
})

test.each([
  ["<?php\n$a = ['a' => 'A'];\nreturn $a;", 2],
  ["<?php\n\nreturn array_merge([], ['a' => 'A']);", 3],
  ["return ['a' => 'A'];", 1],
])('%j is no pack', (source, line) => {
  expect(() => lang({ dir: folder({ 'en.php': source }) })).toThrow(new RegExp(`line ${line}: .*never run`))
})
