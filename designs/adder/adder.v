// A full adder. The carry is 1 when at least two inputs are.
module adder (a, b, cin, sum, cout);
  input a, b, cin;
  output sum, cout;
  wire half, ab, ac, bc;

  xor half_sum (half, a, b);
  xor full_sum (sum, half, cin);
  and both_ab  (ab, a, b);
  and both_ac  (ac, a, cin);
  or  both_bc  (bc, b, cin);
  or  any_two  (cout, ab, ac, bc);
endmodule
