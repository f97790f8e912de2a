//! Patterns against expected matches, errors and caps. Every match is run in both input widths,
//! and both at once and a step at a time.

use super::matcher::{Input, Matcher, Outcome};
use super::{Caps, Error, Flags, Program, validate};

fn compile(pattern: &[u16], flags: Flags, caps: Caps) -> Result<Program, Error> {
    super::compile(pattern, flags, caps, Box::new(|| false))
}

#[test]
fn compiling_gives_up_when_it_is_late() {
    let pattern = units(&"[^a]".repeat(5000));
    assert!(compile(&pattern, flags("iu"), Caps::default()).is_ok());
    let late = super::compile(&pattern, flags("iu"), Caps::default(), Box::new(|| true));
    assert!(matches!(late, Err(Error::Limit(_))));
}

fn units(text: &str) -> Vec<u16> {
    text.encode_utf16().collect()
}

fn flags(text: &str) -> Flags {
    Flags::parse(units(text)).unwrap()
}

fn program(pattern: &str, letters: &str) -> Result<Program, Error> {
    compile(&units(pattern), flags(letters), Caps::default())
}

type Captures = Vec<Option<std::ops::Range<usize>>>;

fn run(program: &Program, input: Input, index: usize, slice: u32) -> Option<Captures> {
    let mut matcher = Matcher::default();
    matcher.start(program, input, index, program.flags().contains(Flags::STICKY), 1 << 24);
    loop {
        match matcher.run(program, input, &mut { slice }) {
            Outcome::OutOfSteps => {}
            Outcome::Matched => {
                return Some(
                    (0..program.group_count()).map(|group| matcher.capture(group)).collect(),
                );
            }
            Outcome::Failed => return None,
            Outcome::StackFull => panic!("the stack is full"),
        }
    }
}

fn run_every_way(program: &Program, text: &[u16], index: usize) -> Option<Captures> {
    let found = run(program, Input::Utf16(text), index, u32::MAX);
    assert_eq!(found, run(program, Input::Utf16(text), index, 1));
    if let Ok(bytes) = text.iter().map(|&unit| u8::try_from(unit)).collect::<Result<Vec<_>, _>>() {
        assert_eq!(found, run(program, Input::Latin1(&bytes), index, 3));
    }
    found
}

/// Each case is a pattern, flags, an input, and the captures joined by commas: `~` for a group that
/// took no part, `none` for no match.
fn check(cases: &[(&str, &str, &str, &str)]) {
    for &(pattern, letters, input, expected) in cases {
        let text = units(input);
        let show = |capture: Option<_>| {
            capture.map_or("~".into(), |range| String::from_utf16_lossy(&text[range]))
        };
        let found = run_every_way(&program(pattern, letters).unwrap(), &text, 0)
            .map_or("none".into(), |captures| {
                captures.into_iter().map(show).collect::<Vec<_>>().join(",")
            });
        assert_eq!(found, expected, "/{pattern}/{letters} on {input}");
    }
}

#[test]
fn quantifiers_and_captures() {
    check(&[
        ("a[a-z]{2,4}?", "", "abcdefghi", "abc"),
        ("(aa|aabaac|ba|b|c)*", "", "aabaac", "aaba,ba"),
        ("(z)((a+)?(b+)?(c))*", "", "zaacbbbcac", "zaacbbbcac,z,ac,a,~,c"),
        ("(a*)*", "", "b", ",~"),
        ("(a*)+", "", "b", ","),
        ("(?:ab){2,3}?c", "", "ababababc", "abababc"),
        (r"^(a+)\1*,\1+$", "", "aaaaaa,aaaaaaaaa", "aaaaaa,aaaaaaaaa,aaa"),
        (r"\w+@", "", "one two@", "two@"),
        ("<.*?>", "", "x<a><b>", "<a>"),
        ("^b$", "m", "a\nb\nc", "b"),
        ("b", "y", "ab", "none"),
        ("b{9007199254740991}", "", "b", "none"),
    ]);
}

#[test]
fn lookarounds() {
    check(&[
        (r"(?=(a+))a*b\1", "", "baaabac", "aba,a"),
        (r"(.*?)a(?!(a+)b\2c)\2(.*)", "", "baaabaac", "baaabaac,ba,~,abaac"),
        (r"(?<=(\d+)(\d+))$", "", "1053", ",1,053"),
        (r"(?<=\1(a))b", "", "aab", "b,a"),
        (r"(?<!\$)\b\d+", "", "$10 20", "20"),
        ("(?:(?=(a))b|a)", "", "a", "a,~"),
    ]);
}

#[test]
fn annex_b() {
    check(&[
        (r"\8\101\c]{", "", r"8A\c]{", r"8A\c]{"),
        (r"[\d-x]+", "", "1-x", "1-x"),
        (r"[\c1]", "", "\x11", "\x11"),
        (r"\k<a>\u{2}", "", "k<a>uu", "k<a>uu"),
        ("(?=a)*b", "", "b", "b"),
    ]);
}

#[test]
fn names_and_modifiers() {
    check(&[
        (r"(?:(?<x>a)|(?<x>b))\k<x>", "", "abb", "bb,~,b"),
        ("a(?i:b)c", "", "aBC aBc", "aBc"),
        ("a(?-i:b)", "i", "AB Ab", "Ab"),
        ("(?s:.).", "", "\n\na", "\na"),
    ]);
    let program = program(r"(?<b>.)(?<\u{1d49c}>.)|(?<b>.)", "").unwrap();
    let names: Vec<_> = program.group_names().collect();
    assert_eq!(names, [(&units("b")[..], &[1, 3][..]), (&units("𝒜")[..], &[2][..])]);
}

#[test]
fn case_and_code_points() {
    check(&[
        ("k", "i", "\u{212A}", "none"),
        ("k", "iu", "\u{212A}", "\u{212A}"),
        (r"\W", "iu", "ſsS", "none"),
        (r"(σ)\1", "i", "Σς", "Σς,Σ"),
        (r"\P{Lu}", "iu", "A", "A"),
        (r"\P{Lu}", "iv", "Aa", "none"),
        ("^.$", "u", "😀", "😀"),
        ("^.$", "", "😀", "none"),
        (r"\uDE00", "u", "😀", "none"),
        ("(.+)(.)", "u", "😀😁", "😀😁,😀,😁"),
    ]);
    let inside_a_pair = run_every_way(&program(".", "uy").unwrap(), &units("😀"), 1);
    assert_eq!(inside_a_pair, Some(vec![Some(0..2)]));
}

#[test]
fn properties_and_set_notation() {
    check(&[
        (r"\p{sc=Grek}+\p{space}\p{digit}", "u", "aβγ 1", "βγ 1"),
        (r"\p{Script=Sidetic}", "u", "\u{10940}", "\u{10940}"),
        (r"[\p{L}--[a-c]]+", "v", "abdéc", "dé"),
        (r"[\w&&[^\d]]+", "v", "1a_2", "a_"),
        (r"[\q{ab|abc|}a]", "v", "abc", "abc"),
        (r"(?<=([\q{bc|abc}]))d", "v", "abcd", "d,abc"),
        (r"[\q{AB|cd}--\q{ab}]", "iv", "abCD", "CD"),
        (r"\p{RGI_Emoji}", "v", "1 👩🏽‍🚀", "👩🏽‍🚀"),
    ]);
}

#[test]
fn early_errors() {
    let invalid = [
        (
            "",
            r"( ) [ \ * a** {1} a{2,1} [b-a] (?<=a)* \b+ (?x) (?-:a) (?ii:a) (?i-i:a) (?i) (?<1>a) (?<>a)",
        ),
        ("", r"(?<a>)(?<a>) (?:(?<a>)|b)(?<a>) (?<a>(?<a>)) (?<a>)\k<b> (?<a>)\k (?<a>)[\k]"),
        (
            "u",
            r"{ } ] \1 \00 \a \c \- \u{110000} \x1 [\d-a] (?=a)* \p \p{lu} \p{sc=Hans} \p{Greek} \p{RGI_Emoji}",
        ),
        (
            "v",
            r"[(] [a-] [!!] [a&&&b] [ab&&c] [a&&b--c] [a-c--b] [^\q{ab}] \P{RGI_Emoji} [^[\q{}]] [[a] \q{a}",
        ),
    ];
    for (letters, patterns) in invalid {
        for pattern in patterns.split(' ') {
            let error = validate(&units(pattern), flags(letters), Caps::default()).err();
            assert!(matches!(error, Some(Error::Syntax(_))), "/{pattern}/{letters}");
            assert_eq!(program(pattern, letters).err(), error);
        }
    }
    for letters in ["x", "gg", "uv"] {
        assert!(Flags::parse(units(letters)).is_err());
    }
    assert_eq!(flags("yusmigd").letters().collect::<String>(), "dgimsuy");
}

#[test]
fn compiling_is_capped() {
    let too_much = [
        "(".repeat(100_000),
        "[".repeat(100_000),
        r"\p{RGI_Emoji}".repeat(1000),
        r"\p{L}".repeat(100_000),
        ".".repeat(300_000),
    ];
    for pattern in too_much {
        assert!(matches!(program(&pattern, "v"), Err(Error::Limit(_) | Error::OutOfWork)));
    }
    assert!(program("((((ab){999}){999}){999}){999}", "").unwrap().ops.len() < 50);
}

#[test]
fn the_deepest_patterns_fit_a_small_stack() {
    let depth = Caps::default().depth as usize - 1;
    let compile_all = move || {
        [("(a|b", ")*"), ("(?=a", ")"), ("[a--", "]")].map(|(open, close)| {
            program(&(open.repeat(depth) + "c" + &close.repeat(depth)), "v").is_ok()
        })
    };
    let thread = std::thread::Builder::new().stack_size(384 << 10).spawn(compile_all).unwrap();
    assert_eq!(thread.join().unwrap(), [true; 3]);
}

fn outcome(pattern: &str, text: &[u8], mut steps: u32, stack_bytes: usize) -> Outcome {
    let program = program(pattern, "").unwrap();
    let mut matcher = Matcher::default();
    matcher.start(&program, Input::Latin1(text), 0, false, stack_bytes);
    matcher.run(&program, Input::Latin1(text), &mut steps)
}

#[test]
fn matching_is_metered_and_capped() {
    let text = vec![b'a'; 100_000];
    for pattern in ["b", "[bc]", "a*", "a*?b", "(a+)+[^a]", r"(a{6000})\1"] {
        assert_eq!(outcome(pattern, &text, 10_000, 1 << 24), Outcome::OutOfSteps, "{pattern}");
    }
    assert_eq!(outcome("(a|.)*", &text, u32::MAX, 1000), Outcome::StackFull);
    assert_eq!(outcome("^.*.*?$", &text, u32::MAX, 100), Outcome::Matched);
    assert_eq!(outcome(r"\w+@", &text, 400_000, 100), Outcome::Failed);
}

#[test]
fn random_patterns_match_the_same_every_way() {
    let pieces: Vec<_> = r"a b K 😀 . ^ $ | ( ( ) ) (?: (?= (?! (?<= (?<! (?<n> (?i: [ [^ ] - -- && * + ? {2} {0,2} \ \1 \k<n> \b \w \S \q{ab|} \ud83d \p{Lu}"
        .split(' ').collect();
    let alphabet = [0x61, 0x61, 0x62, 0x4B, 0x0A, 0xD83D, 0xDE00];
    let mut state = 0x2545_F491_4F6C_DD1Du64;
    let mut below = |bound: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) as usize % bound
    };
    let mut matches = 0;
    for _ in 0..30_000 {
        let pattern: String = (0..below(9)).map(|_| pieces[below(pieces.len())]).collect();
        let letters = ["", "i", "u", "iv", "msy"][below(5)];
        let compiled = program(&pattern, letters);
        assert_eq!(
            compiled.as_ref().err(),
            validate(&units(&pattern), flags(letters), Caps::default()).as_ref().err()
        );
        let text: Vec<u16> = (0..below(8)).map(|_| alphabet[below(alphabet.len())]).collect();
        matches += usize::from(
            compiled.is_ok_and(|program| run_every_way(&program, &text, below(3)).is_some()),
        );
    }
    assert!(matches > 1000);
}
