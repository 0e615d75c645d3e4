// Posts, pages and pictures such as editors make.
const BODY = `<!-- wp:paragraph --><p>The boat leaves at ten past seven, whether or not anyone is on it. We had the top deck to ourselves, apart from a crate of leeks and a dog that <a href="/about/">knew the crew</a>.</p><!-- /wp:paragraph -->
<!-- wp:heading --><h2>Getting there</h2><!-- /wp:heading -->
<!-- wp:list --><ul><li>Buy the ticket on board.</li><li>Sit on the left for the seals.</li></ul><!-- /wp:list -->
<!-- wp:quote --><blockquote class="wp-block-quote"><p>If you can see the island, it is going to rain.</p><cite>The purser</cite></blockquote><!-- /wp:quote -->
<!-- wp:table --><figure class="wp-block-table"><table><thead><tr><th>Day</th><th>Out</th><th>Back</th></tr></thead><tbody><tr><td>Weekdays</td><td>07:10</td><td>17:45</td></tr></tbody></table></figure><!-- /wp:table -->
<figure class="wp-block-gallery alignwide"><figure class="wp-block-image">PICTURE</figure><figure class="wp-block-image">PICTURE</figure><figcaption>The sound, going and coming</figcaption></figure>
<figure class="wp-block-image alignleft">PICTURE</figure><p>There is one shop, and it shuts for lunch. Beyond it the road turns to grass, and climbs for a mile to the old signal station, where we ate our sandwiches out of the wind. The way down is steeper than it looks from below, and the last boat does not wait for those who find that out late in the day. We made it with four minutes to spare, and the dog was already on board.</p>
<div class="wp-block-buttons"><div class="wp-block-button"><a class="wp-block-button__link" href="/about/">About us</a></div></div>`;

const TITLES = [
  'The night train north',
  'Soup at the end of the line',
  'Three days on the coast path',
  'What to pack for a wet week',
  'Over the pass before the snow',
  'The first ferry of the morning',
];

export const addSampleBlog = (wp) =>
  wp.php(
    `require_once ABSPATH . 'wp-admin/includes/admin.php';
    $author = wp_insert_user(['user_login' => 'ines', 'user_pass' => wp_generate_password(), 'display_name' => 'Inês Moura', 'role' => 'author']);
    $add = fn ($post) => wp_insert_post(wp_slash($post + ['post_status' => 'publish', 'post_author' => $author]));
    $about = $add(['post_type' => 'page', 'post_title' => 'About', 'post_content' => 'We go slowly.']);
    $add(['post_type' => 'page', 'post_title' => 'Team', 'post_parent' => $about, 'post_content' => 'Two of us.']);
    foreach ($input['titles'] as $n => $title) {
      $picture = imagecreatetruecolor(900, 600);
      foreach ([0, 1, 2, 3] as $hill) for ($x = 0; $x < 900; $x++) {
        $top = $hill ? (int) (130 * $hill + 90 + 45 * sin($x / (90 + 30 * $hill) + $n * $hill)) : 0;
        imageline($picture, $x, $top, $x, 600, imagecolorallocate($picture, 240 - 50 * $hill - 15 * $n, 205 - 42 * $hill, 150 - 30 * $hill + 15 * $n));
      }
      imagepng($picture, $file = wp_upload_dir()['path'] . "/hills-$n.png");
      $image = wp_insert_attachment(['post_mime_type' => 'image/png'], $file);
      wp_update_attachment_metadata($image, ['width' => 900, 'height' => 600, 'file' => _wp_relative_upload_path($file)]);
      update_post_meta($image, '_wp_attachment_image_alt', 'Hills');
      $id = $add([
        'post_title' => $title, 'post_date' => '2024-03-1' . $n . ' 12:00:00', 'tags_input' => ['Islands', $n % 2 ? 'Food' : 'Winter'],
        'post_category' => [wp_create_category($n % 2 ? 'By water' : 'On foot')],
        'post_content' => str_replace('PICTURE', wp_get_attachment_image($image, 'full'), $input['body']),
      ]);
      if ($n !== 3) set_post_thumbnail($id, $image);
    }`,
    { titles: TITLES, body: BODY },
  );
