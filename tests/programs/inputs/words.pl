# words.pl LINES: index generated text in nested hashes, and sum up the index.
use strict;
use warnings;

my $lines = shift;
srand(1);
for my $round (1 .. 4) {
	my %index;
	for my $number (1 .. $lines / 4) {
		my $line = join ' ', map { 'w' . int(rand(150) * rand(150)) } 1 .. 8;
		for my $word (split ' ', $line) {
			push @{ $index{$word}{lines} }, $number;
			$index{$word}{context} .= substr($line, 0, 20);
		}
	}
	my $report = join "\n",
		map { "$_ @{ $index{$_}{lines} } $index{$_}{context}" } sort keys %index;
	print scalar(keys %index), ' ', unpack('%32C*', $report), "\n";
}
