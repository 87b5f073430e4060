use std::path::Path;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

pub fn parse(rules: impl AsRef<[u8]>, seed: impl AsRef<[u8]>) -> Result<Grammar, SyntaxError> {
    Grammar::parse(
        &Source::new(Path::new("rules"), rules.as_ref()),
        &Source::new(Path::new("seed"), seed.as_ref()),
    )
}

pub fn seeded() -> ProptestConfig {
    ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

const RULES: u32 = 3;

fn word() -> impl Strategy<Value = Vec<Symbol>> {
    let leaf = prop_oneof![
        (0..5_usize).prop_map(|action| vec![KEYWORDS[action].1]),
        (0..RULES).prop_map(|rule| vec![Symbol::Rule(rule)]),
    ];
    leaf.prop_recursive(4, 32, 4, |inner| {
        let body = prop::collection::vec(inner, 0..4).prop_map(|parts| parts.concat());
        (5..9_usize, body.clone(), prop::option::of(body)).prop_map(|(open, first, second)| {
            let open = KEYWORDS[open].1;
            let comma = second.is_some() && open == Symbol::Open(Construct::If);
            let mut word = [vec![open], first].concat();
            word.extend(comma.then_some(Symbol::Else));
            [word, second.unwrap_or_default(), vec![Symbol::Close]].concat()
        })
    })
}

pub fn grammar() -> impl Strategy<Value = Grammar> {
    (prop::collection::vec(word(), RULES as usize), word())
        .prop_map(|(rules, seed)| Grammar { rules, seed })
}

fn spell(word: &[Symbol], gap: &str) -> String {
    let spell = |symbol: &Symbol| match (symbol, KEYWORDS.iter().find(|(_, s)| s == symbol)) {
        (Symbol::Open(_), Some((name, _))) => format!("{name}{gap}("),
        (_, Some((name, _))) => name.to_string(),
        (Symbol::Rule(rule), _) => format!("R{rule}"),
        (Symbol::Else, _) => ",".into(),
        _ => ")".into(),
    };
    word.iter().map(spell).collect::<Vec<_>>().join(gap)
}

fn spell_rules(grammar: &Grammar, gap: &str) -> String {
    let rule =
        |(index, word): (usize, &Vec<Symbol>)| format!("R{index}{gap}={};{gap}", spell(word, gap));
    grammar.rules.iter().enumerate().map(rule).collect()
}

fn encode(text: &str, encoding: u8) -> Vec<u8> {
    let marked = format!("\u{feff}{text}");
    match encoding {
        0 => text.into(),
        1 => marked.into(),
        2 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        _ => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn layout_comments_and_encoding_change_nothing(
        grammar in grammar(),
        gap in "( |\t|\n|\r\n|\r|\u{a0}|#[ -~é]{0,8}(\n|\r\n|\r)){1,3}",
        encoding in 0..4_u8,
    ) {
        let rules = encode(&spell_rules(&grammar, &gap), encoding);
        let seed = encode(&spell(&grammar.seed, &gap), encoding);
        prop_assert_eq!(parse(rules, seed), Ok(grammar));
    }

    #[test]
    fn a_stray_character_is_located(grammar in grammar(), place in any::<prop::sample::Index>()) {
        let mut rules = spell_rules(&grammar, "\n");
        let place = place.index(rules.len());
        let line = 1 + rules[..place].matches('\n').count();
        let column = 1 + rules[..place].bytes().rev().take_while(|&c| c != b'\n').count();
        rules.insert(place, '$');
        prop_assert_eq!(parse(rules, "new").unwrap_err().at, Position { line, column });
    }

    #[test]
    fn a_missing_mark_is_an_error(grammar in grammar(), which in any::<prop::sample::Index>()) {
        let mut rules = spell_rules(&grammar, " ");
        let marks: Vec<_> = rules.match_indices(['(', ')', '=', ';']).map(|m| m.0).collect();
        rules.remove(*which.get(&marks));
        prop_assert!(parse(rules, "new").is_err());
    }

    #[test]
    fn any_text_gives_a_bracketed_word_or_an_error_within_it(
        seed in "(IF\\(|LOOP\\(|new |A |[(),;=#\n]|\\PC){0,12}",
    ) {
        match parse("A = ;", &seed) {
            Ok(grammar) => {
                let opens = grammar.seed.iter().filter(|s| matches!(s, Symbol::Open(_)));
                let closes = grammar.seed.iter().filter(|&&s| s == Symbol::Close);
                prop_assert_eq!(opens.count(), closes.count());
            }
            Err(error) => {
                let line = seed.split('\n').nth(error.at.line - 1).unwrap();
                prop_assert!(error.at.column <= line.chars().count() + 1);
            }
        }
    }
}

#[test]
fn errors_give_line_column_and_cause() {
    let cases = [
        ("A = new\nB = A;", "A", "rules:2:1: expected `;` before `B`"),
        ("A = B;", "A", "rules:1:5: `B` has no rule"),
        ("A = ;\n\tA = ;", "A", "rules:2:2: `A` already has a rule"),
        ("A = LOOP(new;", "A", "rules:1:5: `LOOP(` is never closed"),
        ("A = new);", "A", "rules:1:8: unexpected `)`"),
        ("", "IF(,,)", "seed:1:5: too many arguments for `IF`"),
        ("", "CALL(new,)", "seed:1:9: too many arguments for `CALL`"),
        ("", "# nothing", "seed:1:1: the seed string is empty"),
        ("", "If()", "seed:1:1: `If` has no rule; did you mean `IF`?"),
        ("", "IF A", "seed:1:4: expected `(` after `IF`, found `A`"),
    ];
    for (rules, seed, message) in cases {
        assert_eq!(parse(rules, seed).unwrap_err().to_string(), message);
    }
}

#[test]
fn del_is_an_action_unless_it_has_a_rule() {
    assert_eq!(parse("", "del").unwrap().seed, [Symbol::Act(Action::Del)]);
    assert_eq!(parse("del = ;", "del").unwrap().seed, [Symbol::Rule(0)]);
    assert!(parse("new = ;", "new").is_err());
}

#[test]
fn a_comment_may_be_in_a_legacy_code_page() {
    assert_eq!(parse("", b"new # caf\xe9"), parse("", "new"));
}

#[test]
fn spare_semicolons_are_ignored() {
    assert_eq!(parse(";A = new;;", "A"), parse("A = new;", "A"));
}
