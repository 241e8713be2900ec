-- A model of the ECP5's DP16KD, for simulation only. It is fecgen's own, the twin of the one in Verilog.
--
-- It covers one clock, a port A that writes and a port B that reads through its output register, of the same width.
-- A word is X if it is read in the clock that writes it, or if the register's enables differ from that of the read.
package fecgen_cells is end package;  -- a file must not be empty, as this one would be for synthesis

-- pragma translate_off
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

entity DP16KD is
  generic (
    @ROWS{% : string := "";}
    DATA_WIDTH_A, DATA_WIDTH_B : integer;
    REGMODE_A, REGMODE_B, RESETMODE, ASYNC_RESET_RELEASE, GSR : string
  );
  port (
    @ADA{ADA% : in std_logic;}
    @ADB{ADB% : in std_logic;}
    @DIA{DIA% : in std_logic;}
    @DIB{DIB% : in std_logic;}
    @DOA{DOA% : out std_logic;}
    @DOB{DOB% : out std_logic;}
    CLKA, CEA, OCEA, WEA, RSTA, CSA0, CSA1, CSA2 : in std_logic;
    CLKB, CEB, OCEB, WEB, RSTB, CSB0, CSB1, CSB2 : in std_logic
  );
end entity;

architecture model of DP16KD is
  constant WIDTH : integer := DATA_WIDTH_B;

  -- The low address pins that carry no address.
  function low_pins return natural is
  begin
    if WIDTH = 36 then return 5; elsif WIDTH = 18 then return 4; elsif WIDTH = 9 then return 3; end if;
    return WIDTH / 2;
  end function;

  type memory is array (0 to 16383) of unsigned(35 downto 0);
  signal write_pins, read_pins : unsigned(13 downto 0);
  signal data, latched, registered, word : unsigned(35 downto 0);
begin
  assert REGMODE_B = "OUTREG" report "this model has the output register only" severity failure;
  @ADA{write_pins(%) <= ADA%;}
  @ADB{read_pins(%) <= ADB%;}
  @DIA{data(%) <= DIA%;}
  @DIB{data(18 + %) <= DIB%;}
  @DOA{DOA% <= word(%);}
  @DOB{DOB% <= word(18 + %);}
  word <= registered when WIDTH = 36 else registered(17 downto 0) & (1 to 18 => 'X');

  process
    variable words : memory := (others => (others => '0'));
    variable loaded, write_address, read_address : natural := 0;
    variable writes : boolean;

    -- A row is 16 words of 18 bits, each in 20, as 0x and 80 hex digits. Narrow words skip every ninth bit.
    procedure load(text : string) is
      variable row : unsigned(319 downto 0) := (others => '0');
      variable digit, place : natural;
    begin
      for i in text'low + 2 to text'high loop
        digit := character'pos(text(i));
        row := row(315 downto 0) & to_unsigned(digit mod 16 + 9 * (digit / 64), 4);
      end loop;
      for i in 0 to 15 loop
        if WIDTH < 9 then
          for j in 0 to 16 / WIDTH - 1 loop
            place := 20 * i + j * WIDTH + j * WIDTH / 8;
            words(16 / WIDTH * (loaded + i) + j) := resize(row(place + WIDTH - 1 downto place), 36);
          end loop;
        elsif WIDTH = 9 then
          words(2 * (loaded + i)) := resize(row(20 * i + 8 downto 20 * i), 36);
          words(2 * (loaded + i) + 1) := resize(row(20 * i + 17 downto 20 * i + 9), 36);
        elsif WIDTH = 36 then
          words((loaded + i) / 2)(18 * (i mod 2) + 17 downto 18 * (i mod 2)) := row(20 * i + 17 downto 20 * i);
        else
          words(loaded + i) := resize(row(20 * i + 17 downto 20 * i), 36);
        end if;
      end loop;
      loaded := loaded + 16;
    end procedure;
  begin
    @ROWS{load(%);}
    loop
      wait until rising_edge(CLKB);
      write_address := to_integer(write_pins(13 downto low_pins));
      read_address := to_integer(read_pins(13 downto low_pins));
      writes := CEA = '1' and WEA = '1';
      if CEB = '1' then
        latched <= words(read_address);
        if writes and write_address = read_address then latched <= (others => 'X'); end if;
      end if;
      if OCEB /= CEB or (WIDTH = 36 and OCEA /= CEB) then
        registered <= (others => 'X');
      elsif OCEB = '1' then
        registered <= latched;
      end if;
      for place in 0 to 3 loop
        if writes and (WIDTH < 18 or write_pins(place) = '1') then
          words(write_address)(9 * place + 8 downto 9 * place) := data(9 * place + 8 downto 9 * place);
        end if;
      end loop;
    end loop;
  end process;
end architecture;
-- pragma translate_on
