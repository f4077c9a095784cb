//! What each instruction means, by small programs with their right results. Each runs in the interpreter
//! and, from one crate, as generated code.

mod examples;

use crate::{program, request_for};
use examples::EXAMPLES;
use generated_tests::differential::{RUNTIME_ONLY, Reference, Scratch, cases, outcome::hex};
use generated_tests::programs::random::WORDS;
use generated_tests::programs::{Hosts, hosts_module};
use std::sync::LazyLock;
use vmir_aot::vmir::compile::Request;

struct Example {
    name: &'static str,
    /// The rest of the definition of `T`, and any other types.
    types: &'static str,
    kind: &'static str,
    predicates: &'static str,
    procs: &'static [&'static str],
    /// JSON inputs. Each comes with its value or its encoding, or else with the start of its error.
    results: &'static [(&'static str, &'static str)],
}

impl Example {
    fn request(&self) -> Request {
        request_for(
            &format!("#[derive(Debug)] pub {}", self.types),
            &program(self.kind, self.predicates, self.procs),
        )
    }
}

/// The examples, then [`awkward_strings`] for each of the kinds of code.
static COMPILED: LazyLock<Scratch> = LazyLock::new(|| {
    let requests = EXAMPLES
        .iter()
        .map(Example::request)
        .chain([false, true].map(awkward_strings));
    let module = |(index, request): (usize, Request)| {
        (
            format!("m{index}"),
            request.compile().unwrap().files.remove(0).1,
        )
    };
    let mut modules: Vec<(String, String)> = requests.enumerate().map(module).collect();
    let engines: Vec<String> = modules
        .iter()
        .map(|(name, _)| format!("both::<{name}::T>"))
        .collect();
    modules.push(hosts_module());
    Scratch::build("semantics", RUNTIME_ONLY, &modules, &engines)
});

fn check(name: &str) {
    let (engine, example) = EXAMPLES
        .iter()
        .enumerate()
        .find(|(_, example)| example.name == name)
        .unwrap();
    let project = example.request().project().unwrap();
    let reference = Reference::new(&project, &Hosts, "T");
    let cases = cases(
        &example
            .results
            .iter()
            .map(|(input, _)| input)
            .collect::<Vec<_>>(),
        150,
        1,
    );
    for (&(input, expected), case) in example.results.iter().zip(&cases) {
        let mut outcome = reference.outcome(case);
        match if example.kind == "decode" {
            outcome.decoded
        } else {
            outcome.encoded.remove(0)
        } {
            Ok(value) if example.kind == "decode" => assert_eq!(value, expected, "for {input}"),
            Ok(bytes) => assert_eq!(bytes, hex(expected.as_bytes()), "for {input}"),
            Err(error) => assert!(error.starts_with(expected), "for {input}: {error}"),
        }
    }
    reference
        .compare(&cases, &COMPILED.run(engine, &cases))
        .unwrap_or_else(|difference| panic!("{difference}"));
}

/// Takes an object whose key is one of [`WORDS`]. If its value is `null` it fails with that word as its
/// code and its note. It writes every word as a key and as a value.
fn awkward_strings(is_stepwise: bool) -> Request {
    let each = |text: &dyn Fn(usize) -> String| (0..WORDS.len()).map(text).collect::<String>();
    let literal = |word: usize| serde_json::to_string(WORDS[word]).unwrap();
    let chain = each(&|word| {
        format!(
            "(k{word} (match-key (string {word}) (then v{word}) (else k{})))
             (v{word} (peek-token) (match-token (kind null) (then f{word}) (else set)))
             (f{word} (fail-with (code {}) (string {word})))",
            word + 1,
            literal(word)
        )
    });
    let decode = [
        format!(
            "(b0 (expect-token (kind object-start)) (read-token) (match-token (kind key) (then k0) (else k{0}))) {chain}
             (k{0} (fail (code other)))
             (set (enter-field (index 0)) (read-token) {1} (leave) (expect-token (kind object-end)) (ret))",
            WORDS.len(),
            if is_stepwise { "(call f1)" } else { "(build-set-imm)" }
        ),
        "(b0 (build-set-imm) (ret))".to_owned(),
    ];
    let members = each(&|word| {
        format!("(emit-field-name (string {word})) (emit-const (const-string-id {word}))")
    });
    let encode = [format!(
        "(b0 (emit-begin-struct (fields 1)) {members} (emit-end) (ret))"
    )];
    let with_words = |text: String| text.replacen(r#""a" "b" "u8""#, &each(&literal), 1);
    let mut request = request_for(
        "#[derive(Debug)] pub struct T(u8);",
        &with_words(program("decode", "", &decode)),
    );
    let encode =
        vmir_aot::file::File::new("encode.vmir", with_words(program("encode", "", &encode)));
    request.programs.push((encode, "T".to_owned()));
    request
}

#[test]
fn any_string_is_a_key_a_code_and_a_constant_in_rust_and_in_json() {
    use generated_tests::differential::Case;
    let written: serde_json::Value = WORDS.iter().map(|&word| (word, word)).collect();
    for is_stepwise in [false, true] {
        let project = awkward_strings(is_stepwise).project().unwrap();
        assert_eq!(
            vmir_aot::vmir::codegen::Planned::new(&project.decode).is_direct(),
            !is_stepwise
        );
        for word in WORDS {
            let cases = ["1", "null"]
                .map(|value| Case::json(&format!("{{{}:{value}}}", serde_json::json!(word))));
            let outcomes = COMPILED.run(EXAMPLES.len() + usize::from(is_stepwise), &cases);
            Reference::new(&project, &Hosts, "T")
                .compare(&cases, &outcomes)
                .unwrap();
            assert_eq!(outcomes[0].decoded.as_deref(), Ok("T(1)"));
            assert!(
                outcomes[1]
                    .decoded
                    .as_ref()
                    .unwrap_err()
                    .starts_with(&format!("{word} at f0:"))
            );
            let digits = outcomes[0].encoded[0].as_ref().unwrap();
            let json: Vec<u8> = (0..digits.len())
                .step_by(2)
                .map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap())
                .collect();
            assert_eq!(
                serde_json::from_slice::<serde_json::Value>(&json).unwrap(),
                written
            );
        }
    }
}
