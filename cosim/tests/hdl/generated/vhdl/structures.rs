//! Arrays, subprograms, latches, initial values and composite types.

use super::{Random, bit, bits, clocked, number};

/// The range of `length` indices from `low`, in one direction or the other.
fn range(low: i64, length: i64, is_rising: bool) -> String {
    let high = low + length - 1;
    if is_rising {
        format!("{low} to {high}")
    } else {
        format!("{high} downto {low}")
    }
}

pub fn moving_slice(random: &mut Random) -> String {
    let step = random.pick(&[1, 2, 3, 4, 8]);
    let width = random.within(1..=8);
    let low = random.within(0..=9);
    let offset = random.within(0..=33);
    let is_rising = random.within(0..=2) == 0;
    let bounds = range(
        low,
        offset + 3 * step + width + random.within(0..=3),
        is_rising,
    );
    let first = low + offset;
    let slice = |random: &mut Random| {
        let count = random.pick(&["k", "to_integer(u)", "to_integer(u + 1)", "(k mod 3)"]);
        let form = random.within(0..=2);
        let bound = |first| match form {
            0 => format!("{count} * {step} + {first}"),
            1 => format!("{} - {step} * {count}", first + 3 * step),
            _ => format!("(3 - {count}) * {step} + {first}"),
        };
        let [low, high] = [first, first + width - 1].map(bound);
        if is_rising {
            format!("packed({low} to {high})")
        } else {
            format!("packed({high} downto {low})")
        }
    };
    let write = format!("{} <= {};", slice(random), bits(random, width));
    format!(
        "signal packed : std_logic_vector({bounds}) := (others => '1');
signal k : integer range 0 to 3; signal u : unsigned(1 downto 0);
begin k <= {}; u <= unsigned({});
{}
y <= std_logic_vector(resize(unsigned({}), 16));",
        number(random, 2),
        bits(random, 2),
        clocked("", &write),
        slice(random)
    )
}

pub fn moving_index(random: &mut Random) -> String {
    let [low, inner] = [(); 2].map(|()| random.within(0..=9));
    let length = random.within(2..=9);
    let [rows, columns] = [(low, length), (inner, 8)]
        .map(|(low, length)| range(low, length, random.within(0..=1) == 0));
    let [row, other, third] =
        [(); 3].map(|()| format!("{} mod {length} + {low}", number(random, 4)));
    let column = format!("{} + {inner}", number(random, 3));
    let writes = format!(
        "if {} = '1' then memory({row}) <= {}; else memory({row})({column}) <= {}; end if;
  grid({other}, {column}) <= {};",
        bit(random),
        bits(random, 8),
        bit(random),
        bit(random)
    );
    format!(
        "type bytes is array ({rows}) of std_logic_vector({columns});
type plane is array ({rows}, {columns}) of std_logic;
constant table : bytes := ({low} => x\"a5\", others => x\"1c\");
signal memory : bytes := table; signal grid : plane; signal hot : std_logic_vector(15 downto 10);
begin {}
y(7 downto 0) <= memory({other}) xor table({third});
y(8) <= memory({third})({column}); y(9) <= grid({row}, {column});
process (r) begin hot <= \"000000\"; hot(10 + {}) <= '1'; end process; y(hot'range) <= hot;",
        clocked("", &writes),
        number(random, 2)
    )
}

pub fn subprograms(random: &mut Random) -> String {
    let limit = random.within(1..=14);
    format!(
        "signal free : unsigned(3 downto 0); signal total : unsigned(7 downto 0);
function clipped(value : natural; most : natural := {limit}) return natural is begin
  if value > most then return most; end if;
  return value;
end;
function nibble(word : std_logic_vector; n : natural) return unsigned is
  alias plain : std_logic_vector(word'length - 1 downto 0) is word;
begin return unsigned(plain(4 * n + 7 downto 4 * n + 4)); end;
impure function offset(value : unsigned) return unsigned is begin return value + free; end;
procedure add(signal sum : inout unsigned; amount : natural) is begin sum <= sum + amount; end;
begin free <= unsigned({});
process (clk)
  variable count : unsigned(3 downto 0) := x\"{:x}\";
  procedure step is begin if {} = '1' then count := count + free; end if; end;
  impure function taken return unsigned is begin count := count + 1; return count; end;
begin if rising_edge(clk) then
  step; add(total, clipped({})); step;
  if {} = '1' and taken > {limit} then y(15 downto 12) <= std_logic_vector(count); end if;
end if; end process;
process (all) begin y(11 downto 8) <= std_logic_vector(offset(nibble({}, {}))); end process;
y(7 downto 0) <= std_logic_vector(total);",
        bits(random, 4),
        random.within(0..=15),
        bit(random),
        number(random, 4),
        bit(random),
        bits(random, 20),
        number(random, 2)
    )
}

pub fn latch(random: &mut Random) -> String {
    // It opens seldom, so that the initial value is seen.
    let open = format!("{} = \"1011\"", bits(random, 4));
    let (data, other, choice) = (bits(random, 8), bits(random, 8), bits(random, 4));
    let body = |statements: String| format!("process (r) begin {statements} end process;");
    let forms = [
        format!("held <= {data} when {open};"),
        format!("held <= {data} when {open} else {other} when {choice} = x\"3\";"),
        format!("held <= {data} when {open} else unaffected;"),
        format!("held <= {data} when {open} else held;"),
        format!("held(3 downto 0) <= {choice} when {open}; held(7 downto 4) <= {choice};"),
        body(format!("if {open} then held <= {data}; end if;")),
        body(format!(
            "if {open} then if r(0) = '1' then held <= {data}; end if; end if;"
        )),
        body(format!(
            "if {open} then held({}) <= r(5); end if;",
            number(random, 3)
        )),
        body(format!(
            "case {choice} is when x\"1\" => held <= {data}; when x\"6\" => held <= {other};
  when others => null; end case;"
        )),
        format!(
            "process (r) variable kept : std_logic_vector(7 downto 0) := x\"c3\"; begin
  if {open} then kept := {data}; end if; held <= kept; end process;"
        ),
    ];
    format!(
        "signal held : std_logic_vector(7 downto 0){};\nbegin {}\ny <= held & not held;",
        random.pick(&["", " := x\"a7\""]),
        random.pick(&forms)
    )
}

pub fn choices(random: &mut Random) -> String {
    let [a, b, c] = [(); 3].map(|()| bits(random, 4));
    let [p, q] = [(); 2].map(|()| bit(random));
    let selector = number(random, 3);
    let statements = format!(
        "y(3 downto 0) <= {a} when {p} else {b} when {q};
  kept := {c} when {q};
  case {selector} is when 1 | 3 => y(7 downto 4) <= kept; when 4 to 6 => y(7 downto 4) <= {a};
  when others => null; end case;"
    );
    format!(
        "begin {}
y(11 downto 8) <= {b} when rising_edge(clk) and {p} = '1';
with {} select y(15 downto 12) <= {a} when \"00\", {c} when \"1-\", not {b} when others;",
        clocked("variable kept : std_logic_vector(3 downto 0);", &statements),
        bits(random, 2)
    )
}

pub fn initial_values(random: &mut Random) -> String {
    let low = random.within(-5..=9);
    let bounds = range(low, 8, random.within(0..=1) == 0);
    let next = format!("{} + ({low})", number(random, 3));
    let seldom = format!("{} = \"10110\"", bits(random, 5));
    let statements = format!(
        "if {seldom} then
    plain <= {next}; pair.count <= {next}; several(1) <= {next}; own := {next}; least <= 2;
    part(1 downto 0) <= r(1 downto 0); pair.flag <= r(3);
  end if;
  y(3 downto 0) <= std_logic_vector(to_signed(own, 4));"
    );
    format!(
        "subtype small is integer range {bounds};
type both is record count : small; flag : std_logic; end record;
type smalls is array (0 to 1) of small;
signal plain : integer range {bounds}; signal least : positive; signal idle : small;
signal pair : both; signal several : smalls; signal loose : std_logic;
signal part : std_logic_vector(3 downto 0) := x\"{:x}\";
begin {}
y(7 downto 4) <= part;
y(13 downto 8) <= std_logic_vector(
  to_signed(plain + 3 * pair.count + several(0) + several(1) + least + idle, 6));
y(14) <= loose; y(15) <= pair.flag when pair.flag = '1' else '0';",
        random.within(0..=15),
        clocked("variable own : small;", &statements)
    )
}

pub fn records(random: &mut Random) -> String {
    let states = ["idle", "start", "data", "ack", "done"];
    let [one, other] = [(); 2].map(|()| random.pick(&states));
    let relation = random.pick(&["=", "/=", "<", ">="]);
    format!(
        "type phase is (idle, start, data, ack, done);
type codes is array (phase) of std_logic_vector(2 downto 0);
constant code : codes := (\"001\", \"110\", \"011\", \"101\", \"000\");
type nibbles is array (1 to 3) of unsigned(3 downto 0);
type state is record step : phase; count : natural range 0 to 5; kept : nibbles; seen : boolean;
end record;
constant cleared : state := ({one}, 2, (others => x\"6\"), false);
signal present, coming : state := cleared;
begin
process (present, r) variable v : state; begin
  v := present;
  case present.step is
    when idle => if {} = '1' then v.step := start; end if;
    when start | ack => v.step := data; v.seen := not v.seen;
    when data =>
      v.kept(v.count / 2 + 1) := unsigned({});
      if v.count = 5 then v.count := 0; v.step := done; else v.count := v.count + 1; v.step := ack; end if;
    when others => v.step := phase'pred(v.step); if v.seen then v.step := {other}; end if;
      if {} = '1' then v := cleared; end if;
  end case;
  coming <= v;
end process;
process (clk, rst) begin
  if rst = '1' then present <= cleared; elsif rising_edge(clk) then present <= coming; end if;
end process;
y(2 downto 0) <= code(present.step);
y(5 downto 3) <= std_logic_vector(to_unsigned(phase'pos(coming.step) + boolean'pos(coming.seen), 3));
y(6) <= '1' when present.step {relation} {other} and present.seen else '0';
y(7) <= '1' when present = cleared else '0';
y(15 downto 8) <= std_logic_vector(present.kept(1))
  & std_logic_vector(present.kept(2) + present.kept(3));",
        bit(random),
        bits(random, 4),
        bit(random)
    )
}

/// It has no initial value, with which GHDL 6 crashes.
pub fn partial_reset(random: &mut Random) -> String {
    let all = "cells(0) <= x\"1\"; cells(1) <= x\"2\"; cells(2) <= x\"3\"; cells(3) <= x\"4\";";
    let some = [
        "cells(1) <= x\"9\";",
        "cells(0) <= x\"6\"; cells(2 to 3) <= (x\"a\", x\"5\");",
    ];
    format!(
        "type nibbles is array (0 to 3) of std_logic_vector(3 downto 0);
signal cells : nibbles; signal clear : std_logic;
begin {}
process (clk, clear) begin
  if clear = '1' then {} elsif rising_edge(clk) then cells({}) <= {}; end if;
end process;
y <= cells(0) & cells(1) & cells(2) & cells(3);",
        clocked("", &format!("clear <= and {};", bits(random, 3))),
        random.pick(&[all, some[0], some[1]]),
        number(random, 2),
        bits(random, 4)
    )
}

pub fn loops(random: &mut Random) -> String {
    let leave = random.pick(&["exit", "next"]);
    let direction = random.pick(&["range", "reverse_range"]);
    format!(
        "signal word : std_logic_vector(7 downto 0);
function first_one(bits : std_logic_vector) return natural is begin
  for n in bits'{direction} loop if bits(n) = '1' then return n; end if; end loop;
  return 9;
end;
begin word <= {};
process (word) variable ones : natural range 0 to 8; begin
  ones := 0;
  for n in word'{direction} loop {leave} when word(n) = '0'; ones := ones + 1; end loop;
  y(3 downto 0) <= std_logic_vector(to_unsigned(ones, 4));
end process;
y(7 downto 4) <= std_logic_vector(to_unsigned(first_one(word), 4));
lanes : for n in 0 to 7 generate
  signal early, late : std_logic;
begin
  process begin wait until {}_edge(clk); early <= word(n); end process;
  process (clk) variable v : std_logic; begin
    v := early xor word(0); if rising_edge(clk) then late <= v; end if;
  end process;
  odd : if n mod 2 = 1 generate y(8 + n) <= late; else generate y(8 + n) <= late xor word(n + 1);
  end generate;
end generate;",
        bits(random, 8),
        random.pick(&["rising", "falling"])
    )
}
