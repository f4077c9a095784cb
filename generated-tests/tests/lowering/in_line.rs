//! Which types get the large and fast form of code. Too many make a release build slow.

use generated_tests::types::request_for;

/// `count` structs of eight fields, each but the last with a list of the next.
fn chain(name: &str, count: usize) -> String {
    let record = |index: usize| {
        let next = match index + 1 {
            next if next < count => format!("{name}{next}"),
            _ => "u8".to_owned(),
        };
        format!(
            "struct {name}{index} {{ a: u8, b: u8, c: u8, d: u8, e: u8, f: u8, g: u8, next: Vec<{next}> }}\n"
        )
    };
    (0..count).map(record).collect()
}

fn code(source: &str) -> String {
    request_for(source).compile().unwrap().files.remove(0).1
}

/// The numbers of the structs of a chain whose decoders are in line.
fn in_line(code: &str, name: &str) -> Vec<usize> {
    let head = format!("Decode<'de> for {name}");
    let decoders = code.split("impl<'de> ").filter_map(|item| {
        let (number, body) = item.split_once(&head)?.1.split_once(' ')?;
        body.contains("OrderedFields")
            .then(|| number.parse().unwrap())
    });
    decoders.collect()
}

#[test]
fn a_document_spends_its_budget_on_the_structs_nearest_to_it() {
    let first = |count: usize| (0..count).collect::<Vec<_>>();
    assert_eq!(in_line(&code(&chain("A", 64)), "A"), first(64));
    assert_eq!(in_line(&code(&chain("A", 70)), "A"), first(64));
}

#[test]
fn each_document_has_a_budget_of_its_own() {
    let shared = "struct Small { items: Vec<A68> }\n";
    let code = code(&(chain("A", 70) + &chain("B", 3) + shared));
    assert_eq!(in_line(&code, "A")[63..], [63, 68, 69]);
    assert_eq!(in_line(&code, "B"), [0, 1, 2]);
}

#[test]
fn a_document_that_holds_itself_has_a_budget_too() {
    let ring = chain("A", 70).replace("Vec<u8>", "Vec<A0>");
    assert_eq!(in_line(&code(&ring), "A").len(), 64);
}

#[test]
fn only_a_list_of_records_is_kept_out_of_its_holder() {
    let code = code("struct A { b: Vec<B>, c: Vec<(f64, f64)>, d: Vec<u32> } struct B { e: u8 }");
    let kept_out: Vec<&str> = code
        .split("#[inline(never)]")
        .skip(1)
        .map(|rest| rest.split('<').next().unwrap().trim())
        .collect();
    assert_eq!(kept_out, ["fn __decode_vec_b", "fn __encode_vec_b"]);
}
