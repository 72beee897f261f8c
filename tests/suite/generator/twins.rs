//! Makes each program twice, line for line: in MAD with all its sugar, and in plain Lua.
//!
//! In a pattern, the word `mad|lua` differs between the two, and `~` in it stands for a space. Only the MAD
//! side gets padding, which does nothing but take a function across the limits of its encoding.

use std::collections::HashMap;
use std::io;
use std::path::Path;

use super::Generator;
use super::Type::{self, *};

pub struct Twins {
    pub lua: String,
    pub mad: String,
    included: HashMap<String, String>,
}

impl madc::Files for Twins {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let text = path.file_name().and_then(|name| self.included.get(name.to_str()?));
        text.map(|text| text.clone().into()).ok_or(io::ErrorKind::NotFound.into())
    }
}

#[derive(Default)]
pub struct Twin {
    mad: String,
    included: HashMap<String, String>,
    /// Spliced code has the line of its splice, so it gets no line breaks.
    is_in_quote: bool,
    /// These cost far more than the rest of a program, so few programs get them.
    may_splice: bool,
    may_include: bool,
    large_paddings: usize,
    /// It gets hundreds of locals.
    is_crowded: bool,
}

pub fn twins(seed: u64) -> Twins {
    generate(seed, false)
}

/// With the syntax of today's LuaJIT on both sides, and more locals and upvalues in MAD than LuaJIT has.
pub fn crowded_twins(seed: u64) -> Twins {
    generate(seed, true)
}

fn generate(seed: u64, is_crowded: bool) -> Twins {
    let mut rng = fastrand::Rng::with_seed(!seed);
    let twin = Twin {
        may_splice: rng.usize(..20) == 0,
        may_include: rng.usize(..4) == 0,
        large_paddings: if rng.usize(..200) == 0 { 2 } else { 0 },
        is_crowded,
        ..Twin::default()
    };
    let Generator { out, twin, .. } = Generator::generate(seed, is_crowded, Some(twin));
    let Twin { mad, included, .. } = twin.unwrap();
    Twins { lua: out, mad, included }
}

// The call keeps a range out of any concatenation around it, which parentheses would not.
const RANGE_OF_TWO: &str = "echo(~(|apply(( $N )*1~..~(|)*1,( $N )*1)|)*1,function(a,b)~\
    return~(are_numbers(a,b)~and~range(a,b)~or~a..b)~end)";
const RANGE_OF_THREE: &str = "echo(~(|apply(( $N )*1~..~gn~..~(|)*1,gn,( $N )+1)|)+1,function(a,b,c)~\
    return~(are_numbers(a,b,c)~and~range(a,b,c)~or~a..b..c)~end)";

impl Generator {
    pub(super) fn put(&mut self, text: &str) {
        self.out.push_str(text);
        if let Some(twin) = &mut self.twin {
            twin.mad.push_str(text);
        }
    }

    pub(super) fn put_each(&mut self, mad: &str, lua: &str) {
        self.out += &format!("{} ", lua.replace('~', " "));
        self.twin().mad += &format!("{} ", mad.replace('~', " "));
    }

    pub(super) fn break_line(&mut self) {
        match &mut self.twin {
            Some(twin) if twin.is_in_quote => return self.put(" "),
            Some(twin) if self.rng.usize(..8) == 0 => twin.mad.push_str(" ! a note"),
            _ => {}
        }
        self.put("\n");
    }

    pub(super) fn put_in_mad(&mut self, text: &str) {
        self.twin().mad += text;
    }

    pub(super) fn is_crowded(&self) -> bool {
        self.twin.as_ref().is_some_and(|twin| twin.is_crowded && !twin.is_in_quote)
    }

    fn twin(&mut self) -> &mut Twin {
        self.twin.as_mut().unwrap()
    }

    /// Expands a pattern in a function of its own, which has no `...`.
    pub(super) fn enclosed(&mut self, pattern: &str, depth: u32) {
        let outer = std::mem::take(&mut self.vararg);
        self.expand(pattern, depth);
        self.vararg = outer;
    }

    fn quoted(&mut self, pattern: &str, depth: u32) {
        self.twin().is_in_quote = true;
        self.expand(pattern, depth);
        self.twin().is_in_quote = false;
    }

    fn may_splice(&mut self) -> bool {
        self.twin().may_splice && !self.twin().is_in_quote && self.rng.usize(..3) == 0
    }

    pub(super) fn sweet_expression(&mut self, kind: Type, depth: u32) {
        if self.may_splice() {
            let inner = ["$N", "$S", "$T", "$F", "$A"][kind as usize];
            return self.quoted(&format!("(@splice(@quote(|( {inner} )))|)"), depth);
        }
        let pattern = self.pick(match kind {
            Number => &["(+(|(( $N ))|))", "shifty . n", "shifty + $N", "shifty ( $A )", "# shifty"],
            Text => &["( $S .. shifty )", "( shifty .. $S .. $S )"],
            Table => &[
                "{ n = 1 , k~:=~echo(|k~=~function()~return~echo( $L )|)~end }",
                "{ [ $S ]~:=~1~+~(|]~=~function()~return~1~+~( $N ),|)~end, n = 2 }",
                "shifty",
            ],
            Function => &[
                r"(\a~->~(|(function(a)~return a , $L ))|end)",
                r"(\(a,~b)~b~or|(function(a,~b)~return~b~or $A )|end)",
                r"(\~1~*|(function()~return~1~* $N )|end)",
                r"(echo~\a~a~==|(echo(function(a)~return~a~== $N )|end))",
                "block",
            ],
            Any => &[RANGE_OF_TWO, RANGE_OF_THREE, "shifty < shifty", "shifty [ $A ]"],
        });
        match kind {
            Function if pattern == "block" => {
                self.write(r"(\(|(function(");
                self.parameters_and_block(["", ")~=>|)"], depth);
                self.put(") ");
            }
            Table | Function => self.enclosed(pattern, depth),
            _ => self.expand(pattern, depth),
        }
    }

    pub(super) fn sweet_statement(&mut self, depth: u32) {
        let inner = depth.saturating_sub(1);
        match self.rng.usize(..8) {
            _ if self.may_splice() => {
                self.quoted("@splice(@quote~do~do|do $B out ( $L ) end~end)|end ;", inner)
            }
            0..3 if self.variables.len() < 35 => self.local_in(),
            3 if depth > 0 && self.twin().may_include && !self.twin().is_in_quote => self.include(inner),
            4 | 5 if depth > 0 => self.hot_loop(inner),
            6 => self.pad_jump(),
            _ => self.write("shifty . k = echo ( $A )"),
        }
    }

    /// Often after a call, whose frame then lies where the names go.
    fn local_in(&mut self) {
        let names: Vec<_> = (0..self.rng.usize(1..5)).map(|_| self.fresh()).collect();
        let (list, source) = (names.join(","), self.fresh());
        let reads = Vec::from_iter(names.iter().map(|name| format!("{source}.{name}"))).join(",");
        let call = self.pick(&["", "nothing ( $A ) ", "echo ( 1 , $L ) "]);
        let pattern = if self.rng.bool() {
            let table = self.pick(&["shifty", "$T"]);
            format!("local {source} = {table} ; {call}local~{list}~in~{source}|local~{list}~=~{reads} ;")
        } else {
            format!("{call}local~{list}~in~(|local~{source}~=~( $T )|)~local~{list}~=~{reads} ;")
        };
        self.write(&pattern);
        self.variables.extend(names.into_iter().map(|name| (name, Any)));
    }

    /// Long enough for the JIT as it is set by default, and for side traces.
    fn hot_loop(&mut self, depth: u32) {
        let (counter, known) = (self.fresh(), self.variables.len());
        self.write(&format!("for {counter} = 1 , 90 do tick()"));
        self.variables.push((counter, Number));
        let was_in_loop = std::mem::replace(&mut self.in_loop, true);
        self.local_in();
        self.expand("$B end", depth.min(1));
        self.in_loop = was_in_loop;
        self.variables.truncate(known);
    }

    /// Moves some statements to a file of their own, where they keep their lines.
    fn include(&mut self, depth: u32) {
        let start = self.twin().mad.len();
        self.statements(depth);
        let twin = self.twin();
        let moved = twin.mad.split_off(start);
        let [lines_before, lines] = [&twin.mad, &moved].map(|text| "\n".repeat(text.matches('\n').count()));
        let name = format!("part{}.mad", twin.included.len());
        twin.mad += &format!("@include '{name}' {lines}");
        twin.included.insert(name, lines_before + &moved);
    }

    fn takes_large_padding(&mut self) -> bool {
        let is_taken = self.rng.usize(..3) == 0 && self.twin().large_paddings > 0 && !self.twin().is_in_quote;
        self.twin().large_paddings -= usize::from(is_taken);
        is_taken
    }

    fn pad(&mut self, count: usize, value: fn(usize) -> String) {
        let assignments: String = (0..count).map(|index| format!("_ = {} ", value(index))).collect();
        self.twin().mad += &format!("if never then local _ {assignments}end ");
    }

    /// Leaves a function a few constants short of a limit, or beyond it.
    pub(super) fn pad_constants(&mut self) {
        if self.twin.is_none() {
            return;
        }
        let (texts, numbers) = (|index| format!("'p{index}'"), |index| format!("{index}.25"));
        let shortfall = self.rng.usize(..24);
        match self.rng.usize(..12) {
            choice if self.takes_large_padding() => match choice {
                0..9 => self.pad(32_772 - shortfall, texts),
                _ => self.pad(49_156 - shortfall, numbers),
            },
            0 | 1 => self.pad(260 - shortfall, texts),
            2 => self.pad(260 - shortfall, numbers),
            _ => {}
        }
    }

    /// Makes the jumps across this place just near, or far.
    fn pad_jump(&mut self) {
        if self.takes_large_padding() {
            let count = 32_780 - self.rng.usize(..200);
            self.pad(count, |_| "1".into());
        }
    }
}
