// Print the sum of a vector that lives in myalloc's memory.
#include <iostream>
#include <myalloc/myalloc.hpp>
#include <numeric>
#include <vector>

int main()
{
	std::vector<int, myalloc_allocator<int>> numbers(1000, 3);

	std::cout << std::accumulate(numbers.begin(), numbers.end(), 0) << '\n';
	return myalloc_usable_size(numbers.data()) ? 0 : 1;
}
