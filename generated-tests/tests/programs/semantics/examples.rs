//! The examples. An error reads: its code, its instruction, its path, then its offset.

use super::Example;

macro_rules! examples {
    ($(fn $name:ident($types:literal, $kind:ident $(, $predicates:literal)?) $procs:tt { $($input:literal => $result:literal,)* })*) => {
        pub(super) const EXAMPLES: &[Example] = &[$(Example {
            name: stringify!($name),
            types: $types,
            kind: stringify!($kind),
            predicates: concat!($($predicates)?),
            procs: &$procs,
            results: &[$(($input, $result)),*],
        }),*];

        $(#[test]
        fn $name() {
            super::check(stringify!($name));
        })*
    };
}

examples! {
    fn a_scalar_is_converted_by_the_type_at_its_path("struct T(u8, i8, f32, bool, String, ());", decode) [
        "(b0 (expect-token (kind array-start))
             (enter-index (index 0)) (call f1) (leave) (enter-index (index 1)) (call f1) (leave)
             (enter-index (index 2)) (call f1) (leave) (enter-index (index 3)) (call f1) (leave)
             (enter-index (index 4)) (call f1) (leave) (enter-index (index 5)) (call f1) (leave)
             (expect-token (kind array-end)) (ret))",
        "(b0 (read-token) (build-set-imm) (ret))",
    ] {
        r#"[255, -128, 16777217, true, "1", null]"# => r#"T(255, -128, 16777216.0, true, "1", ())"#,
        "[256]" => "decode-out-of-range at f1:b0:1, path `[0]`, Some(1)",
        "[-1]" => "decode-out-of-range at f1:b0:1, path `[0]`",
        "[1.0]" => "decode-type-mismatch at f1:b0:1, path `[0]`",
        r#"["1"]"# => "decode-type-mismatch at f1:b0:1, path `[0]`",
        "[0, 128]" => "decode-out-of-range at f1:b0:1, path `[1]`, Some(4)",
        "[0, 0, 1e39]" => "decode-out-of-range at f1:b0:1, path `[2]`",
        r#"[0, 0, 0, "true"]"# => "decode-type-mismatch at f1:b0:1, path `[3]`",
        "[0, 0, 0, true, null]" => "decode-type-mismatch at f1:b0:1, path `[4]`",
        r#"[0, 0, 0, true, "", 0]"# => "decode-type-mismatch at f1:b0:1, path `[5]`",
    }

    fn only_reading_takes_a_token("struct T(String, u8);", decode) [
        "(b0 (expect-token (kind object-start)) (peek-token) (peek-token) (read-token)
             (match-token (kind key) (then b1) (else b4)))
         (b1 (match-key (string 0) (then b2) (else b2)))
         (b2 (match-key (string 1) (then b4) (else b3)))
         (b3 (enter-index (index 0)) (build-set-imm) (leave)
             (enter-index (index 1)) (expect-token (kind scalar)) (build-set-imm) (leave)
             (expect-token (kind object-end)) (expect-token (kind eof)) (ret))
         (b4 (fail (code not-wanted)))",
    ] {
        r#"{"\u0061": 1}"# => r#"T("a", 1)"#,
        r#"{"b": 1}"# => "not-wanted at f0:b4:0, path ``, Some(1)",
        r#"{"a": []}"# => "decode-type-mismatch at f0:b3:4, path `[1]`, Some(6)",
        "[]" => "decode-type-mismatch at f0:b0:0, path ``, Some(0)",
    }

    fn skipping_takes_exactly_one_value("struct T { a: u8 }", decode) [
        "(b0 (expect-token (kind array-start)) (skip-value)
             (enter-field (index 0)) (read-token) (build-set-imm) (leave) (read-token) (ret))",
    ] {
        r#"[{"x": [1, {"y": "]"}]}, 2]"# => "T { a: 2 }",
        "[[1,], 2]" => "syntax at f0:b0:1",
        "[]" => "decode-type-mismatch at f0:b0:1",
        "[1, 2, 3]" => "trailing-data at f0:b0:7",
    }

    fn save_points_are_restored_last_first("struct T { a: u8, b: u16 }", decode) [
        "(b0 (expect-token (kind array-start)) (source-save) (skip-value) (source-save) (skip-value) (read-token)
             (source-restore) (enter-field (index 1)) (read-token) (build-set-imm) (leave)
             (source-restore) (enter-field (index 0)) (read-token) (build-set-imm) (leave)
             (skip-value) (expect-token (kind array-end)) (ret))",
    ] {
        "[1, 2]" => "T { a: 1, b: 2 }",
        "[\n 300,\n 2]" => "decode-out-of-range at f0:b0:14, path `a`, Some(3) Some(2) Some(2)",
    }

    fn restoring_empties_the_token_register("struct T { a: u8 }", decode) [
        "(b0 (source-save) (read-token) (source-restore) (enter-field (index 0)) (build-set-imm) (leave) (ret))",
    ] {
        "1" => "token-unset at f0:b0:4, path `a`",
    }

    fn registers_are_checked_before_use("struct T;", decode) [
        "(b0 (read-token) (match-token (kind null) (then b1) (else b2)))
         (b1 (cand-key (keep #x01)) (ret))
         (b2 (match-token (kind scalar) (then b3) (else b4)))
         (b3 (cand-init (mask #x01)) (cand-tag-eq (string 0) (then-keep #x01) (else-keep #x01)) (read-token) (read-token) (ret))
         (b4 (match-key (string 0) (then b1) (else b1)))",
    ] {
        "null" => "mask-unset at f0:b1:0",
        "1" => "decode-type-mismatch at f0:b3:1",
        r#""a""# => "unexpected-eof at f0:b3:3",
        "[]" => "decode-type-mismatch at f0:b4:0",
    }

    fn dispatch_goes_by_how_many_candidates_are_left("enum T { A, B }", decode) [
        "(b0 (cand-init (mask #x0301)) (expect-token (kind array-start)) (jump b1))
         (b1 (read-token) (match-token (kind array-end) (then b3) (else b2)))
         (b2 (cand-tag-eq (string 0) (then-keep #x0500) (else-keep #x0001)) (jump b1))
         (b3 (cand-dispatch (case 0 b4) (case 8 b4) (ambiguous b7) (none b8)))
         (b4 (cand-dispatch (case 0 b5) (case 8 b6) (ambiguous b7) (none b8)))
         (b5 (enter-variant (index 0)) (leave) (ret))
         (b6 (enter-variant (index 1)) (leave) (ret))
         (b7 (fail (code several)))
         (b8 (fail (code nothing)))",
    ] {
        r#"["a", "a"]"# => "A",
        r#"["b"]"# => "B",
        "[]" => "several at f0:b7:0",
        r#"["a", "b", "a"]"# => "nothing at f0:b8:0",
    }

    fn a_preference_never_removes_the_last_candidate("enum T { A(u8), B(u8) }", decode) [
        "(b0 (cand-init (mask #x03)) (source-save) (cand-probe f1 (keep #x02)) (source-restore)
             (cand-prefer (keep #x01)) (cand-dispatch (case 0 b1) (case 1 b2) (ambiguous b3) (none b3)))
         (b1 (read-token) (build-set-imm) (ret))
         (b2 (read-token) (build-set-imm) (ret))
         (b3 (fail (code undecided)))",
        "(b0 (cand-init (mask #x01)) (read-token) (match-token (kind scalar) (then b1) (else b2)))
         (b1 (match-mark (index 0) (then b2) (else b3)))
         (b2 (ret))
         (b3 (cand-key (keep #x00)) (ret))",
    ] {
        "1" => "B(1)",
        "null" => "decode-type-mismatch at f0:b1:1",
    }

    fn the_last_set_wins_and_the_end_fills_in_defaults("struct T { a: u8, b: Option<u8>, #[serde(default)] c: u8 }", decode) [
        "(b0 (build-stage (capacity 4294967295)) (expect-token (kind array-start)) (jump b1))
         (b1 (peek-token) (match-token (kind array-end) (then b3) (else b2)))
         (b2 (enter-field (index 0)) (read-token) (build-set-imm) (leave) (jump b1))
         (b3 (read-token) (build-end) (ret))",
    ] {
        "[1, 2]" => "T { a: 2, b: None, c: 0 }",
        "[ ]" => "decode-missing-field at f0:b3:1, path `a`, Some(2)",
        "[true, 300]" => "decode-type-mismatch at f0:b2:2, path `a`, Some(1)",
    }

    fn staging_again_starts_afresh("struct T { a: u8, b: Option<u8> }", decode) [
        "(b0 (build-stage (capacity 2)) (enter-field (index 1)) (read-token) (build-set-imm) (leave)
             (build-stage (capacity 2)) (enter-field (index 0)) (build-default) (leave) (build-end) (build-end) (ret))",
    ] {
        "1" => "T { a: 0, b: None }",
    }

    fn a_deferred_node_can_be_entered_again("struct T { a: (u8, u8) }", decode) [
        "(b0 (build-begin-deferred) (expect-token (kind array-start))
             (enter-field (index 0)) (build-stage (capacity 2))
             (enter-index (index 0)) (read-token) (build-set-imm) (leave) (build-end) (leave)
             (peek-token) (match-token (kind array-end) (then b2) (else b1)))
         (b1 (enter-field (index 0)) (build-begin-deferred) (build-stage (capacity 2))
             (enter-index (index 1)) (read-token) (build-set-imm) (leave) (build-end) (build-finish-deferred) (leave)
             (jump b2))
         (b2 (expect-token (kind array-end)) (build-finish-deferred) (ret))",
    ] {
        "[1, 2]" => "T { a: (1, 2) }",
        "[1]" => "decode-missing-field at f0:b2:1, path `a[1]`",
    }

    fn another_variant_drops_the_old_payload("enum T { A { x: u8, y: u8 }, B }", decode) [
        "(b0 (expect-token (kind object-start)) (jump b1))
         (b1 (read-token) (match-token (kind object-end) (then b7) (else b2)))
         (b2 (match-key (string 0) (then b3) (else b4)))
         (b3 (enter-variant (index 0)) (enter-field (index 0)) (read-token) (build-set-imm) (leave) (leave) (jump b1))
         (b4 (match-key (string 1) (then b5) (else b6)))
         (b5 (enter-variant (index 0)) (enter-field (index 1)) (read-token) (build-set-imm) (leave) (leave) (jump b1))
         (b6 (enter-variant (index 1)) (skip-value) (leave) (jump b1))
         (b7 (ret))",
    ] {
        r#"{"a": 1, "b": 2}"# => "A { x: 1, y: 2 }",
        r#"{"a": 1, "c": 0}"# => "B",
        r#"{"a": 1, "c": 0, "b": 2}"# => "decode-missing-field at f0:b7:0",
        "{}" => "decode-missing-field at f0:b7:0",
    }

    fn a_map_keeps_the_last_of_equal_keys("struct T { a: std::collections::BTreeMap<u8, u8> }", decode) [
        "(b0 (enter-field (index 0)) (build-stage (capacity 0)) (expect-token (kind object-start)) (jump b1))
         (b1 (read-token) (match-token (kind object-end) (then b3) (else b2)))
         (b2 (enter-item-key) (build-set-imm) (leave) (enter-item) (read-token) (build-set-imm) (leave) (jump b1))
         (b3 (build-end) (leave) (ret))",
    ] {
        r#"{"2": 1, "1": 2, "2": 3}"# => "T { a: {1: 2, 2: 3} }",
        r#"{"2": true}"# => "decode-type-mismatch at f0:b2:5, path `a.2`",
    }

    fn a_spare_key_goes_with_its_map("struct T { a: std::collections::BTreeMap<u8, u8> }", decode) [
        "(b0 (enter-field (index 0)) (expect-token (kind array-start)) (jump b1))
         (b1 (peek-token) (match-token (kind array-end) (then b6) (else b2)))
         (b2 (build-stage (capacity 0)) (match-token (kind null) (then b4) (else b3)))
         (b3 (enter-item-key) (read-token) (build-set-imm) (leave) (build-end) (jump b1))
         (b4 (read-token) (enter-item) (build-default) (leave) (jump b5))
         (b5 (build-end) (jump b1))
         (b6 (read-token) (leave) (ret))",
    ] {
        "[1]" => "T { a: {} }",
        "[1, null]" => "decode-missing-field at f0:b4:3",
    }

    fn halt_ends_the_run_from_any_depth("struct T { a: u8 }", decode) [
        "(b0 (call f1) (fail (code came-back)))",
        "(b0 (enter-field (index 0)) (read-token) (build-set-imm) (leave) (halt))",
    ] {
        "1" => "T { a: 1 }",
        "1 2" => "trailing-data at -",
    }

    fn predicates_see_what_has_been_built(
        "struct T { a: Option<u8>, b: String }",
        decode,
        "(p0 (builtin is-none (path (field 0))))
         (p1 (host 2 (args ((token-reg kind) (token-reg scalar-payload) (const-int 5)))))"
    ) [
        "(b0 (enter-field (index 1)) (build-default) (leave) (read-token) (branch (pred p1) (then b1) (else b2)))
         (b1 (enter-field (index 0)) (build-set-imm) (leave) (jump b2))
         (b2 (branch (pred p0) (then b3) (else b4)))
         (b3 (fail (code too-low)))
         (b4 (ret))",
    ] {
        "6" => r#"T { a: Some(6), b: "" }"#,
        "5" => "too-low at f0:b3:0",
        "0.5" => "predicate-failed at f0:b0:4, path ``, Some(0) Some(1) Some(1): predicate p1 failed: this scalar is not whole",
    }

    fn events_reach_the_sink_in_order("struct T { a: i8, b: f32, c: bool, d: String, e: Option<()> }", encode) [
        "(b0 (emit-begin-seq (len 4294967295))
             (enter-field (index 3)) (emit-scalar) (leave) (enter-field (index 2)) (emit-scalar) (leave)
             (emit-begin-struct (fields 0))
             (emit-field-name (string 1)) (enter-field (index 1)) (emit-scalar) (leave)
             (emit-field-name (string 0)) (enter-field (index 4)) (emit-scalar) (leave)
             (emit-end)
             (emit-begin-map (len unknown))
             (enter-field (index 0)) (emit-scalar) (leave) (emit-const (const-bool true))
             (emit-const (const-string-id 0)) (emit-null)
             (emit-end) (emit-end) (ret))",
    ] {
        r#"{"a": -1, "b": 0.1, "c": false, "d": "\""}"# => r#"["\"",false,{"b":0.1,"a":null},{"-1":true,"a":null}]"#,
    }

    fn entering_what_is_not_there_fails("enum T { A(Option<u8>), B }", encode) [
        "(b0 (enter-variant (index 0)) (enter-field (index 0)) (enter-value) (emit-scalar) (leave) (leave) (leave) (ret))",
    ] {
        r#"{"A": 1}"# => "1",
        r#"{"A": null}"# => "encode-absent at f0:b0:2, path `A`",
        r#""B""# => "encode-absent at f0:b0:0, path ``",
    }

    fn entering_a_list_starts_its_items_again("struct T { a: Option<Vec<u8>> }", encode) [
        "(b0 (emit-begin-seq (len unknown)) (enter-field (index 0)) (enter-value) (next-item (then b1) (else b2)))
         (b1 (enter-item) (emit-scalar) (leave) (leave) (enter-item) (emit-scalar) (leave) (jump b3))
         (b2 (leave) (jump b3))
         (b3 (leave) (emit-end) (ret))",
    ] {
        r#"{"a": []}"# => "[]",
        r#"{"a": [1]}"# => "encode-absent at f0:b1:4, path `a`",
    }
}
