// Containers, exceptions and over-aligned objects, built on several threads and
// destroyed on another. A static object allocates before and after main().
#include <cstdint>
#include <future>
#include <iostream>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

namespace
{

constexpr int THREADS = 4;
constexpr int WORDS = 20000;

struct alignas(256) Entry {
	// cppcheck-suppress unusedStructMember ; used through Index
	std::vector<std::string> lines;
};

using Index = std::map<int, std::unique_ptr<Entry>>;

struct Farewell {
	std::string text = std::string(100, '-');

	~Farewell()
	{
		std::cout << text + text << '\n';
	}
} farewell;

Index build_index(int seed)
{
	Index index;

	for (int i = 0; i < WORDS; i++) {
		int key = (i * 7919 + seed) % 1009;

		try {
			index.at(key)->lines.emplace_back(i % 300, 'a' + seed);
		} catch (const std::out_of_range &) {
			index[key] = std::make_unique<Entry>();
		}
	}
	return index;
}

} // namespace

int main()
{
	std::vector<std::future<Index>> jobs;

	for (int seed = 0; seed < THREADS; seed++)
		jobs.push_back(
			std::async(std::launch::async, build_index, seed));
	for (auto &job : jobs) {
		for (const auto &[key, entry] : job.get()) {
			auto address = reinterpret_cast<uintptr_t>(entry.get());

			std::cout << key << ' ' << address % alignof(Entry);
			for (const auto &line : entry->lines)
				std::cout << ' '
					  << std::hash<std::string>()(line);
			std::cout << '\n';
		}
	}
}
