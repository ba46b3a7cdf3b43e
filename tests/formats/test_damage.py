from tests.formats.fuzz import sound_files, try_one


def test_a_damaged_file_gives_a_result_or_a_message(tmp_path):
    files = sound_files()
    for seed in range(300):
        try_one(tmp_path / "file", files, seed)
